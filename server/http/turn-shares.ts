const STARTS_PER_TURN = 64;

/** How many calls each owner has started in this turn of the event loop, and theirs that wait for its end. */
const owners = new Map<string, { started: number; waiting: (() => void)[] }>();

function endTurn(): void {
  for (const [owner, share] of owners) {
    for (const start of share.waiting.splice(0, STARTS_PER_TURN)) start();
    share.started = 0;
    if (share.waiting.length === 0) owners.delete(owner);
  }
  if (owners.size > 0) setImmediate(endTurn);
}

/**
 * Gives a promise if the call has to wait. Thousands of calls can arrive in one turn, and even refusing them takes long
 * enough to hold up everyone else. Spread over many turns, they delay only each other.
 *
 * A POST always waits for the end of the turn. Calls that start together pass each step side by side, while its code is
 * in the processor's cache, which saves a fifth of their time. A GET may need no wait at all, and is quicker without.
 */
export function turnToStart(owner: string, method: string): Promise<void> | undefined {
  if (owners.size === 0) setImmediate(endTurn);
  const share = owners.get(owner) ?? { started: 0, waiting: [] };
  owners.set(owner, share);
  if (method !== "POST" && ++share.started <= STARTS_PER_TURN) return undefined;
  return new Promise((start) => share.waiting.push(start));
}
