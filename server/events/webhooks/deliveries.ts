import { and, arrayContains, desc, eq, exists, lt, type SQL, sql } from "drizzle-orm";
import type { Paging } from "../../../shared/schemas";
import type { WebhookEvent } from "../../../shared/webhooks";
import { currentTime, DAY, secondsFromNow } from "../../platform/clock";
import type { Hub } from "../../platform/hub";
import { type Background, enqueueAll } from "../../platform/jobs/queue";
import { type Database, runPrepared } from "../../platform/postgres/control-database";
import { sweep } from "../../platform/postgres/delete-in-batches";
import { projects } from "../../projects/tables";
import { sendWebhookJob } from "./send";
import { type Delivery, deliveries, type Webhook, webhooks } from "./tables";

const KEEP_SECONDS = 30 * DAY;
/** Keeps one statement's parameters within the protocol's 16-bit count. */
const DELIVERIES_PER_INSERT = 1000;
const UNSENT = { status: "pending", failures: 0, round: 0, attempts: [] } satisfies Partial<Delivery>;

type Endpoint = Pick<Webhook, "id" | "projectId">;

function schedule(hub: Hub, tx: Database, endpoint: Endpoint, due: Pick<Delivery, "id" | "round">[]): Promise<void> {
  const tickets = due.map(({ id, round }) => ({ id, round }));
  return enqueueAll(hub, tx, sendWebhookJob, tickets, {
    lane: `webhook:${endpoint.id}`,
    projectId: endpoint.projectId,
  });
}

export interface Announcement {
  event: WebhookEvent;
  body: string;
}

/** `data` is JSON text, so that a row's long numbers stay as they are. */
export function announcement(event: WebhookEvent, data: string, at: Date): Announcement {
  return { event, body: `{"event":"${event}","data":${data},"timestamp":"${at.toISOString()}"}` };
}

export async function createDeliveries(
  hub: Hub,
  tx: Database,
  endpoint: Endpoint,
  announcements: Announcement[],
): Promise<Delivery[]> {
  const now = currentTime(hub.clock);
  const created = announcements.map(
    (one): Delivery => ({
      ...one,
      ...UNSENT,
      id: Bun.randomUUIDv7(),
      webhookId: endpoint.id,
      createdAt: now,
      nextAttemptAt: now,
    }),
  );
  for (let start = 0; start < created.length; start += DELIVERIES_PER_INSERT) {
    await tx.insert(deliveries).values(created.slice(start, start + DELIVERIES_PER_INSERT));
  }
  await schedule(hub, tx, endpoint, created);
  return created;
}

/** Call it in the transaction that caused the event, so that neither exists without the other. */
export function queueEvent(
  hub: Hub,
  tx: Database,
  projectId: string,
  event: WebhookEvent,
  data: object,
): Promise<void> {
  return queueEvents(hub, tx, projectId, event, [data]);
}

/** Like `queueEvent`, for one event that happened to many things. */
export async function queueEvents(
  hub: Hub,
  tx: Database,
  projectId: string,
  event: WebhookEvent,
  each: object[],
): Promise<void> {
  const subscribers = tx
    .select({ id: webhooks.id })
    .from(webhooks)
    .where(and(eq(webhooks.projectId, projectId), arrayContains(webhooks.events, [event])))
    .for("key share");
  const subscribed = await runPrepared(subscribers);
  if (subscribed.length === 0) return;
  const announcements = each.map((data) => announcement(event, JSON.stringify(data), currentTime(hub.clock)));
  for (const { id } of subscribed) await createDeliveries(hub, tx, { id, projectId }, announcements);
}

/** Starts the schedule afresh for the deliveries that match, with their ids and bodies unchanged. */
export async function restartDeliveries(hub: Hub, tx: Database, webhook: Webhook, which: SQL): Promise<number> {
  const restarted = await tx
    .update(deliveries)
    .set({ status: "pending", failures: 0, round: sql`${deliveries.round} + 1`, nextAttemptAt: currentTime(hub.clock) })
    .where(and(eq(deliveries.webhookId, webhook.id), which))
    .returning({ id: deliveries.id, round: deliveries.round });
  await schedule(hub, tx, webhook, restarted);
  return restarted.length;
}

export async function listDeliveries(
  db: Database,
  webhook: Webhook,
  { status, limit, offset }: Paging & { status?: Delivery["status"] },
): Promise<{ deliveries: Delivery[]; total: number }> {
  const matches = and(eq(deliveries.webhookId, webhook.id), status && eq(deliveries.status, status));
  return {
    deliveries: await db
      .select()
      .from(deliveries)
      .where(matches)
      .orderBy(desc(deliveries.id))
      .limit(limit)
      .offset(offset),
    total: await db.$count(deliveries, matches),
  };
}

async function deleteOldDeliveries(hub: Hub): Promise<void> {
  await sweep(hub.db, deliveries, lt(deliveries.createdAt, secondsFromNow(hub.clock, -KEEP_SECONDS)));
}

/** Sends what was held while `deliveriesPaused` was on, in one project or in all. */
export async function releaseHeldDeliveries(hub: Hub, projectId?: string): Promise<void> {
  const isHeld = eq(deliveries.status, "held");
  const hasHeld = exists(
    hub.db
      .select()
      .from(deliveries)
      .where(and(eq(deliveries.webhookId, webhooks.id), isHeld)),
  );
  const isRunning = and(eq(webhooks.paused, false), eq(projects.deliveriesPaused, false));
  const resumed = await hub.db
    .select({ webhook: webhooks })
    .from(webhooks)
    .innerJoin(projects, eq(projects.id, webhooks.projectId))
    .where(and(isRunning, hasHeld, projectId ? eq(projects.id, projectId) : undefined));
  for (const { webhook } of resumed) await hub.db.transaction((tx) => restartDeliveries(hub, tx, webhook, isHeld));
}

export const webhooksBackground: Background = {
  jobs: [sendWebhookJob],
  chores: [deleteOldDeliveries, (hub) => releaseHeldDeliveries(hub)],
};
