const STARTS_PER_TURN = 64;
const MS_PER_TURN = 10;
/** Calls of this weight start side by side, and then the clock is read. */
const WEIGHT_TOGETHER = 16;
const BYTES_PER_WEIGHT = 2048;

/** What an owner has started at once in this turn of the event loop, and their calls that wait for its end. */
interface Share {
  started: number;
  firstAt: number;
  waiting: { start(): void; weight: number }[];
}

const shares = new Map<string, Share>();

const newShare = (): Share => ({ started: 0, firstAt: 0, waiting: [] });

function shareOf(owner: string): Share {
  if (shares.size === 0) setImmediate(endTurn);
  return shares.getOrInsertComputed(owner, newShare);
}

/** A tick that is asked for from a microtask comes once every microtask has run. */
const allHaveRun = (): Promise<void> => new Promise((resolve) => queueMicrotask(() => process.nextTick(resolve)));

function startSome(waiting: Share["waiting"]): number {
  let count = 0;
  let together = 0;
  for (const { start, weight } of waiting) {
    start();
    count++;
    together += weight;
    if (together >= WEIGHT_TOGETHER) break;
  }
  waiting.splice(0, count);
  return count;
}

async function endTurn(): Promise<void> {
  for (const { waiting } of [...shares.values()]) {
    const endsAt = performance.now() + MS_PER_TURN;
    for (let started = 0; started < STARTS_PER_TURN && waiting.length > 0 && performance.now() < endsAt; ) {
      started += startSome(waiting);
      await allHaveRun();
    }
  }
  for (const [owner, share] of shares) {
    share.started = 0;
    if (share.waiting.length === 0) shares.delete(owner);
  }
  if (shares.size > 0) setImmediate(endTurn);
}

/**
 * Thousands of calls can arrive in one turn of the event loop, and even refusing them takes long enough to hold up
 * everyone else. Each owner therefore starts only some at the end of each turn, and fewer if they prove costly.
 */
export function waitForTurn(owner: string, weight = 1): Promise<void> {
  return new Promise((start) => shareOf(owner).waiting.push({ start, weight }));
}

/** Like `waitForTurn`, but gives a promise only once the owner has started enough in this turn. */
export function takeTurn(owner: string, weight = 1): Promise<void> | undefined {
  const share = shareOf(owner);
  const now = performance.now();
  if (share.started++ === 0) share.firstAt = now;
  return share.started <= STARTS_PER_TURN && now - share.firstAt < MS_PER_TURN ? undefined : waitForTurn(owner, weight);
}

/** What parsing this much JSON weighs, where a plain call weighs 1. */
export function weightOfJson(bytes: number): number {
  return Math.ceil(bytes / BYTES_PER_WEIGHT);
}
