import { and, eq, gt, isNull, sql } from "drizzle-orm";
import { z } from "zod";
import { secondsFromNow } from "../../platform/clock";
import { type Hub, perHub } from "../../platform/hub";
import { type Background, enqueue, type JobKind } from "../../platform/jobs/queue";
import type { Database } from "../../platform/postgres/control-database";
import { SharedCalls } from "../../platform/shared-calls";
import { jobs } from "../../platform/tables";
import { findProject, forgetProject, projectChanged } from "../../projects/lookup";
import type { Project } from "../../projects/project";
import { type Change, CopySession, USERS_PER_STATEMENT } from "./session";
import { userChanges, userCopies } from "./tables";

const RETRY_SECONDS = 3;

export async function forgetChanges(db: Database, changes: Change[]): Promise<void> {
  const ids = `{${changes.map((change) => change.id).join()}}`;
  await db.delete(userChanges).where(sql`${userChanges.id} = any(${ids}::bigint[])`);
}

/** The database no longer has the copy, so changes are no longer recorded for it. */
async function stopCopying(hub: Hub, project: Project): Promise<void> {
  await hub.db.delete(userCopies).where(eq(userCopies.projectId, project.id));
  await hub.bus.publish(hub.db, projectChanged, project.id);
  forgetProject(hub, project.id);
}

async function replay(hub: Hub, project: Project, changes: Change[]): Promise<void> {
  const session = await CopySession.open(hub, project);
  if (!session) return stopCopying(hub, project);
  const stuck = new Set<string>();
  try {
    // These changes have happened, so a trigger can no longer stop them. A foreign key can still hold up a deletion.
    for (const userId of (await session.applyEach(hub.db, changes)).keys()) {
      const ofUser = changes.filter((change) => change.userId === userId);
      if (await session.apply(hub.db, ofUser, true)) stuck.add(userId);
    }
    await session.commit();
  } finally {
    await session.close();
  }
  await forgetChanges(
    hub.db,
    changes.filter((change) => !stuck.has(change.userId)),
  );
}

async function replayAll(hub: Hub, project: Project): Promise<void> {
  for (let after = 0; ; ) {
    const changes = await hub.db
      .select()
      .from(userChanges)
      .where(and(eq(userChanges.projectId, project.id), gt(userChanges.id, after)))
      .orderBy(userChanges.id)
      .limit(USERS_PER_STATEMENT);
    if (changes.length > 0) await replay(hub, project, changes);
    if (changes.length < USERS_PER_STATEMENT) return;
    after = changes.at(-1)?.id ?? after;
  }
}

const roundsOf = perHub(() => new SharedCalls<void>());

/** Applies the changes recorded so far. Calls that arrive during one round share the next. */
export function catchUp(hub: Hub, project: Project): Promise<void> {
  return roundsOf(hub).run(project.id, () => replayAll(hub, project));
}

const catchUpJob: JobKind<string> = {
  name: "copy-users",
  payload: z.uuid(),
  async run(hub, projectId) {
    const project = await findProject(hub, projectId);
    if (!project) return;
    await catchUp(hub, project).catch((error: unknown) => {
      hub.log.debug("auth.users is behind", { projectId, error });
      return scheduleCatchUp(hub, hub.db, projectId);
    });
  },
};

/** One waiting job serves all of a project's changes. */
export async function scheduleCatchUp(hub: Hub, db: Database, projectId: string): Promise<void> {
  const lane = `${catchUpJob.name} ${projectId}`;
  const isWaiting = and(eq(jobs.lane, lane), isNull(jobs.leasedUntil), gt(jobs.runAt, secondsFromNow(hub.clock, 1)));
  if (await db.$count(jobs, isWaiting)) return;
  await enqueue(hub, db, catchUpJob, projectId, { lane, runAt: secondsFromNow(hub.clock, RETRY_SECONDS) });
}

/** Finds what no job is waiting for, such as a deletion that a foreign key held up. */
async function scheduleLeftovers(hub: Hub): Promise<void> {
  for (const { projectId } of await hub.db.selectDistinct({ projectId: userChanges.projectId }).from(userChanges)) {
    await scheduleCatchUp(hub, hub.db, projectId);
  }
}

export const userCopyBackground: Background = { jobs: [catchUpJob], chores: [scheduleLeftovers] };
