import { MIB } from "../../shared/limits";

/** On its way through the hub, large content is copied about this often. */
const COPIES = 4;
const MAX_GARBAGE = 96 * MIB;

let garbage = 0;
let restUntil = 0;

/**
 * Call when large content passes through. Bun paces its collector by the machine's memory, and would let the copies
 * pile up to gigabytes. Collecting takes at most a third of the time.
 */
export function collectAfter(bytes: number): void {
  garbage += bytes * COPIES;
  if (garbage < MAX_GARBAGE) return;
  const startedAt = performance.now();
  if (startedAt < restUntil) return;
  garbage = 0;
  Bun.gc(true);
  restUntil = startedAt + 3 * (performance.now() - startedAt);
}

const BYTES_BETWEEN_COLLECTIONS = 16 * MIB;
let streamed = 0;

/** Call for each chunk of a long stream. Left to itself, Bun lets some 200 MB of used ones pile up. */
export function collectChunks(bytes: number): void {
  streamed += bytes;
  if (streamed < BYTES_BETWEEN_COLLECTIONS) return;
  streamed = 0;
  Bun.gc(false);
}
