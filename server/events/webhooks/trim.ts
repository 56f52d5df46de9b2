import { and, desc, eq, gt, like, lte, sql } from "drizzle-orm";
import { LRUCache } from "lru-cache";
import { MIB } from "../../../shared/limits";
import { type Hub, perHub } from "../../platform/hub";
import { sweep } from "../../platform/postgres/delete-in-batches";
import { deliveries } from "./tables";

const KEPT_BYTES = 128 * MIB;
const BYTES_BETWEEN_TRIMS = 16 * MIB;

const untrimmedOf = perHub(() => new LRUCache<string, number>({ max: 10_000 }));

/**
 * Call after `bytes` of row events were stored for an endpoint. Each change of a large row stores all of it twice, outside
 * the project's quota, so only the newest of the delivered ones are kept.
 */
export async function trimRowDeliveries(hub: Hub, webhookId: string, bytes: number): Promise<void> {
  const untrimmed = (untrimmedOf(hub).get(webhookId) ?? 0) + bytes;
  untrimmedOf(hub).set(webhookId, untrimmed % BYTES_BETWEEN_TRIMS);
  if (untrimmed < BYTES_BETWEEN_TRIMS) return;

  const { id, body, event, status } = deliveries;
  const isDone = [eq(deliveries.webhookId, webhookId), eq(status, "delivered"), like(event, "row.%")];
  const newestFirst = hub.db
    .select({ id, total: sql`sum(octet_length(${body})) over (order by ${id} desc)`.as("total") })
    .from(deliveries)
    .where(and(...isDone))
    .as("newest_first");
  const [tooOld] = await hub.db
    .select({ id: newestFirst.id })
    .from(newestFirst)
    .where(gt(newestFirst.total, KEPT_BYTES))
    .orderBy(desc(newestFirst.id))
    .limit(1);
  if (tooOld) await sweep(hub.db, deliveries, sql`${and(...isDone, lte(id, tooOld.id))}`);
}
