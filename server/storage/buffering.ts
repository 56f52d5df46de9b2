import { LRUCache } from "lru-cache";
import { MIB } from "../../shared/limits";
import { perHub } from "../platform/hub";
import { type FileCall, payerOf } from "./file-call";

/** A smaller body fits the socket's buffers, more or less. */
const SMALL_BYTES = 128 * 1024;
const LARGEST_BYTES = 8 * MIB;
const BYTES_PER_MINUTE = 96 * MIB;

/** A minute is how long Bun keeps a connection whose reader does not read. */
const spentOf = perHub(() => new LRUCache<string, number>({ max: 20_000, ttl: 60_000, noUpdateTTL: true }));

/**
 * Whether an answer may be handed to Bun whole. Only then does it keep its Content-Length, but it stays in memory
 * until it is read, and nothing tells when that is. So each caller has an allowance, and gets streams beyond it.
 */
export function mayBuffer(ctx: FileCall, bytes: number): boolean {
  if (bytes <= SMALL_BYTES || bytes > LARGEST_BYTES) return bytes <= SMALL_BYTES;
  const [spent, payer] = [spentOf(ctx.hub), payerOf(ctx)];
  const total = (spent.get(payer) ?? 0) + bytes;
  if (total <= BYTES_PER_MINUTE) spent.set(payer, total);
  return total <= BYTES_PER_MINUTE;
}
