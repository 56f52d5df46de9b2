import { LRUCache } from "lru-cache";
import { requirePostgresRoom } from "../platform/disk-guard";
import { AppError } from "../platform/errors";
import { type Hub, perHub } from "../platform/hub";
import { withDatabase } from "./database";
import { listStoredTables, liveBytes } from "./live-data";
import type { Project } from "./project";

const MIN_INTERVAL_MS = 1000;
const MAX_INTERVAL_MS = 30_000;
/** Measuring a large database takes at most this fraction of one connection's time. */
const REST_FACTOR = 5;
/** A write waits this long for a measurement, which may be stuck behind a lock, and then goes by the one before. */
const PATIENCE_MS = 1000;

interface Usage {
  quota: number;
  bytes: number;
  dueAt: number;
  measuring?: Promise<unknown>;
}

const usagesOf = perHub(() => new LRUCache<string, Usage>({ max: 10_000 }));

/** What counts against `databaseQuota`. Below `unlessUnder`, the size of the files is given, which is never smaller. */
export function measureDatabase(hub: Hub, project: Project, unlessUnder = 0): Promise<number> {
  return withDatabase(hub, project, async (sql) => {
    const tables = await listStoredTables(sql);
    const onDisk = tables.reduce((sum, table) => sum + table.tableBytes + table.indexBytes, 0);
    return onDisk < unlessUnder ? onDisk : liveBytes(sql, tables);
  });
}

function measureAgain(hub: Hub, project: Project, usage: Usage): void {
  const startedAt = performance.now();
  usage.dueAt = Number.POSITIVE_INFINITY;
  const measured = measureDatabase(hub, project, usage.quota)
    .then(
      (bytes) => Object.assign(usage, { bytes }),
      (error: unknown) => hub.log.warn("A database could not be measured", { projectId: project.id, error }),
    )
    .finally(() => {
      const rest = (performance.now() - startedAt) * REST_FACTOR;
      usage.dueAt = hub.clock.now() + Math.min(Math.max(rest, MIN_INTERVAL_MS), MAX_INTERVAL_MS);
      usage.measuring = undefined;
    });
  usage.measuring = Promise.race([measured, Bun.sleep(PATIENCE_MS)]);
}

async function requireQuota(hub: Hub, project: Project): Promise<void> {
  const { databaseQuota: quota, connectionUrl } = project;
  const known = usagesOf(hub).get(connectionUrl);
  const usage = known?.quota === quota ? known : { quota, bytes: 0, dueAt: 0 };
  if (usage !== known) usagesOf(hub).set(connectionUrl, usage);
  if (hub.clock.now() >= usage.dueAt) measureAgain(hub, project, usage);
  await usage.measuring;
  if (usage.bytes <= quota) return;
  throw new AppError(
    "quota_exceeded",
    `The project's database has passed its quota of ${quota} bytes, so nothing can be added. Delete rows, or have an operator raise "databaseQuota".`,
    { quota },
  );
}

/** Even an update that adds nothing writes its row anew, and a watched table's log copies all of it. */
export function requireDiskForRows(hub: Hub, project: Project): void {
  if (project.encryptedDatabaseUrl === null) requirePostgresRoom(hub);
}

/**
 * Call before a write that can add data to the project's database, and outside `withDatabase`. Refuses it while the
 * project is over its quota or the disk is low. Without a quota there is nothing to wait for.
 */
export function requireRoomForRows(hub: Hub, project: Project): Promise<void> | undefined {
  requireDiskForRows(hub, project);
  return project.databaseQuota > 0 ? requireQuota(hub, project) : undefined;
}
