import { and, desc, eq, lt } from "drizzle-orm";
import type { AuditFilter } from "../../../shared/audit";
import { deleteOldHubEntries, matchesAuditFilter } from "../../operators/audit/log";
import { currentTime, DAY, secondsFromNow } from "../../platform/clock";
import type { Hub } from "../../platform/hub";
import type { Background } from "../../platform/jobs/queue";
import { type Database, runPrepared } from "../../platform/postgres/control-database";
import { sweep } from "../../platform/postgres/delete-in-batches";
import { auditEntries } from "./tables";

const KEEP_SECONDS = 90 * DAY;

type NewEntry = Omit<typeof auditEntries.$inferInsert, "createdAt">;

/** `details` names things and never holds a secret or a user's data. */
export async function writeAudit(hub: Hub, db: Database, entry: NewEntry): Promise<void> {
  await runPrepared(db.insert(auditEntries).values({ ...entry, createdAt: currentTime(hub.clock) }));
}

export function listAudit(
  hub: Hub,
  projectId: string,
  filter: AuditFilter,
): Promise<(typeof auditEntries.$inferSelect)[]> {
  const matches = and(eq(auditEntries.projectId, projectId), matchesAuditFilter(auditEntries, filter));
  return hub.db.select().from(auditEntries).where(matches).orderBy(desc(auditEntries.id)).limit(filter.limit);
}

async function deleteOldEntries(hub: Hub): Promise<void> {
  await sweep(hub.db, auditEntries, lt(auditEntries.createdAt, secondsFromNow(hub.clock, -KEEP_SECONDS)));
}

export const auditBackground: Background = { chores: [deleteOldEntries, deleteOldHubEntries] };
