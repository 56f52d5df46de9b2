import { and, eq, gt, lte, or, sql } from "drizzle-orm";
import { currentTime, secondsFromNow } from "./clock";
import { hmac } from "./crypto/secrets";
import { RateLimitError } from "./errors";
import { type Hub, perHub } from "./hub";
import type { Background } from "./jobs/queue";
import { type Database, onlyRow, runPrepared } from "./postgres/control-database";
import { sweep } from "./postgres/delete-in-batches";
import { rateLimits } from "./tables";

/** A fixed window that opens with the first use. Counts live in Postgres, so they hold across processes. */
export interface RateLimit {
  name: string;
  max: number;
  windowSeconds: number;
  /** Says what there was too much of. */
  message: string;
}

interface Usage {
  count: number;
  resetsAt: Date;
}

// Subjects are addresses, some of people who never signed up, so they are not stored in the clear.
const keyOf = (hub: Hub, limit: RateLimit, subject: string): string =>
  hmac(hub.secrets.keyFor("rate-limit"), `${limit.name}:${subject}`, "base64url");

function refusal(hub: Hub, limit: RateLimit, usage: Usage): RateLimitError {
  const seconds = Math.max(1, Math.ceil((usage.resetsAt.getTime() - hub.clock.now()) / 1000));
  return new RateLimitError(`${limit.message} Try again in ${seconds} seconds.`, seconds);
}

async function countUse(hub: Hub, db: Database, limit: RateLimit, subject: string, uses: 0 | 1 = 1): Promise<Usage> {
  const isClosed = or(lte(rateLimits.resetsAt, currentTime(hub.clock)), eq(rateLimits.count, 0));
  const resetsAt = secondsFromNow(hub.clock, limit.windowSeconds);
  const counting = db
    .insert(rateLimits)
    .values({ key: keyOf(hub, limit, subject), count: uses, resetsAt })
    .onConflictDoUpdate({
      target: rateLimits.key,
      set: {
        count: sql`excluded.count + case when ${isClosed} then 0 else ${rateLimits.count} end`,
        resetsAt: sql`case when ${isClosed} then excluded.resets_at else ${rateLimits.resetsAt} end`,
      },
    })
    .returning();
  return onlyRow(await runPrepared(counting));
}

/** Counts one use and tells whether it was allowed, for limits that must not show in the answer. */
export async function tryUse(hub: Hub, db: Database, limit: RateLimit, subject: string): Promise<boolean> {
  return (await countUse(hub, db, limit, subject)).count <= limit.max;
}

/** Counts one use, and throws 429 if it was one too many. */
export async function useOrRefuse(hub: Hub, limit: RateLimit, subject: string): Promise<void> {
  const usage = await countUse(hub, hub.db, limit, subject);
  if (usage.count > limit.max) throw refusal(hub, limit, usage);
}

const usageQuery = perHub(({ db }) =>
  db
    .select()
    .from(rateLimits)
    .where(and(eq(rateLimits.key, sql.placeholder("key")), gt(rateLimits.resetsAt, sql.placeholder("now"))))
    .prepare("rate_limit_usage"),
);

async function refuseIfUsedUp(hub: Hub, limit: RateLimit, subject: string): Promise<void> {
  const now = currentTime(hub.clock).toISOString();
  const [usage] = await usageQuery(hub).execute({ key: keyOf(hub, limit, subject), now });
  if (usage && usage.count >= limit.max) throw refusal(hub, limit, usage);
}

/**
 * Runs a guess at a secret, and counts it only if it yields nothing. A burst of guesses all pass the first check, so
 * each then queues for the counter's row, and only the first few learn their result. A right guess queues too, and
 * `guess` must not be quicker for it, or it would overtake the wrong ones and always be among those few.
 */
export async function limitFailures<Result>(
  hub: Hub,
  limit: RateLimit,
  subject: string,
  guess: () => Promise<Result | undefined>,
  onFailure?: (failures: number) => Promise<void>,
): Promise<Result | undefined> {
  await refuseIfUsedUp(hub, limit, subject);
  const result = await guess();
  const failures = result === undefined ? 1 : 0;
  const usage = await countUse(hub, hub.db, limit, subject, failures);
  if (usage.count - failures >= limit.max) throw refusal(hub, limit, usage);
  if (result === undefined) await onFailure?.(usage.count);
  return result;
}

export async function resetLimit(hub: Hub, db: Database, limit: RateLimit, subject: string): Promise<void> {
  await db.delete(rateLimits).where(eq(rateLimits.key, keyOf(hub, limit, subject)));
}

async function deleteLapsedLimits(hub: Hub): Promise<void> {
  await sweep(hub.db, rateLimits, lte(rateLimits.resetsAt, currentTime(hub.clock)));
}

export const rateLimitBackground: Background = { chores: [deleteLapsedLimits] };
