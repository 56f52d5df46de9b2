import { and, eq, inArray, sql } from "drizzle-orm";
import type { Hub } from "../../platform/hub";
import type { Database } from "../../platform/postgres/control-database";
import type { Project } from "../../projects/project";
import { users } from "../tables";
import { Copying, NoPlace } from "./copying";
import { hasUserCopy } from "./start";

export interface CopyOptions {
  /** The app's triggers do not run, for users whose rows the app brings along. */
  skipTriggers?: boolean;
  /** An outage of the project's database fails the call even if no user changes, so it does not tell whether one did. */
  conceal?: boolean;
}

const copyings = new WeakMap<Database, Copying>();

/**
 * A transaction on the control database whose changes of users reach auth.users. The app's triggers run before it
 * commits, so they can refuse, and their work commits after it. `work` may be rolled back and run once more.
 */
export async function withUserCopy<Result>(
  hub: Hub,
  project: Project,
  work: (tx: Database) => Promise<Result>,
  { skipTriggers = false, conceal = false }: CopyOptions = {},
): Promise<Result> {
  if (!(await hasUserCopy(hub, project))) return hub.db.transaction(work);
  const attempt = async (opensFirst: boolean): Promise<Result> => {
    const copying = new Copying(hub, project);
    try {
      // A failure comes up again where the session is needed.
      if (opensFirst) await copying.open(true).catch((error: unknown) => conceal && Promise.reject(error));
      const result = await hub.db.transaction(async (tx) => {
        copyings.set(tx, copying);
        if (skipTriggers) await tx.execute(sql`set local auth_hub.skip_triggers = 'on'`);
        const result = await work(tx);
        await copying.beforeCommit(tx);
        return result;
      });
      await copying.afterCommit();
      return result;
    } finally {
      await copying.close();
    }
  };
  return attempt(conceal).catch((error: unknown) => (error instanceof NoPlace ? attempt(true) : Promise.reject(error)));
}

/** For an import inside `withUserCopy`: takes back the users just inserted whom the app refuses, and says why. */
export async function dropRefusedUsers(tx: Database): Promise<Map<string, string>> {
  const copying = copyings.get(tx);
  const changes = (await copying?.newChanges(tx)) ?? [];
  if (!copying || changes.length === 0) return new Map();
  const refusals = [...((await copying.apply(changes, (session) => session.applyEach(tx, changes))) ?? [])];
  const ids = refusals.map(([id]) => id);
  if (ids.length > 0)
    await tx.delete(users).where(and(eq(users.projectId, copying.project.id), inArray(users.id, ids)));
  return new Map(refusals.map(([id, refusal]) => [id, refusal.message]));
}
