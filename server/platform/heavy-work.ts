import { MIB } from "../../shared/limits";

/** Work that ends sooner needs no pause after it. */
const BRIEF_MS = 20;
const MAX_PAUSE_MS = 100;
const BYTES_PER_TURN = MIB / 2;
/** A smaller piece has emptied its socket, and its stream must not queue behind the busy ones. */
const LARGE_PIECE = 16 * 1024;

let last: Promise<void> = Promise.resolve();
let favoured = 0;
let bytesInTurn = 0;

function pauseAfter(tookMs: number): number {
  if (favoured > 0 && tookMs > 1) return Math.min(3 * tookMs, MAX_PAUSE_MS);
  return tookMs > BRIEF_MS ? Math.min(tookMs, MAX_PAUSE_MS) : 0;
}

/**
 * Wait for this before a step that handles much data at once. Such steps go one to a turn of the event loop, and a long
 * one is followed by a pause as long as itself. A small call needs several turns, and would otherwise meet many such
 * steps in each of them.
 */
export function turnForHeavyWork(): Promise<void> {
  const turn = last;
  last = turn.then(async () => {
    const startedAt = performance.now();
    await new Promise(setImmediate);
    const pause = pauseAfter(performance.now() - startedAt);
    if (pause > 0) await Bun.sleep(pause);
  });
  return turn.then(() => {});
}

function startOver(): void {
  bytesInTurn = 0;
}

/** Counts bytes that stream in. Once those of all streams have filled this turn, more of them are heavy work. */
export function fillsTurn(bytes: number): boolean {
  if (bytesInTurn === 0) setImmediate(startOver);
  bytesInTurn += bytes;
  return bytesInTurn > BYTES_PER_TURN && bytes >= LARGE_PIECE;
}

/** Wait for this between the pieces of a request's body. While nobody reads, Bun joins tiny pieces into one. */
export async function restAfter(pieceBytes: number): Promise<void> {
  if (fillsTurn(pieceBytes)) await turnForHeavyWork();
  else if (pieceBytes < LARGE_PIECE) await new Promise(setImmediate);
}

/** For the steps of a sign-in, which a person waits for. Heavy work slows down meanwhile, and leaves them a core and turns. */
export async function aheadOfHeavyWork<Result>(work: () => Promise<Result>): Promise<Result> {
  favoured++;
  try {
    return await work();
  } finally {
    favoured--;
  }
}
