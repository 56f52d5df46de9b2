import { type Caller, FairShares } from "../fair-shares";

export const MAX_WAIT_MS = 10_000;

const RUNNING_PER_DATABASE = 128;
const WAITING_PER_DATABASE = 384;
const WAITING_PER_USER = 128;
/** A user runs 32 calls at once while they are quick, and three otherwise. */
const USER_SHARE = 32;
const SLOW_CALL_WEIGHT = 10;
const QUICK_MS = 50;

/** Decides whose calls go to a project's database now, and whose wait in the hub, where they cost nothing. */
export class CallShares {
  private readonly byDatabase = new FairShares({
    perOwner: RUNNING_PER_DATABASE,
    maxWaiting: WAITING_PER_DATABASE,
    maxWaitMs: MAX_WAIT_MS,
    message: `The project's database is too busy: it runs ${RUNNING_PER_DATABASE} calls at once, and ${WAITING_PER_DATABASE} more may wait for ${MAX_WAIT_MS / 1000} seconds. Send fewer at once, or make the slow ones quicker.`,
  });
  private readonly byUser = new FairShares({
    perOwner: USER_SHARE,
    maxWaiting: WAITING_PER_USER,
    maxWaitMs: MAX_WAIT_MS,
    message: `You have too many database calls under way: ${WAITING_PER_USER} may wait for ${MAX_WAIT_MS / 1000} seconds behind your running ones. Wait for their answers before you send more.`,
  });
  /** Users with calls under way, and whether the last one that they finished was quick. */
  private readonly users = new Map<string, { calls: number; isQuick: boolean }>();

  forDatabase<Result>(url: string, caller: Caller | undefined, work: () => Promise<Result>): Promise<Result> {
    return this.byDatabase.run(url, work, 1, caller);
  }

  async forUser<Result>(user: string, caller: Caller | undefined, work: () => Promise<Result>): Promise<Result> {
    const state = this.users.get(user) ?? { calls: 0, isQuick: false };
    if (state.calls++ === 0) this.users.set(user, state);
    const weight = state.isQuick ? 1 : SLOW_CALL_WEIGHT;
    let startedAt: number | undefined;
    try {
      const turn = this.byUser.take(user, weight, caller);
      if (turn) await turn;
      startedAt = performance.now();
      return await work();
    } finally {
      if (--state.calls === 0) this.users.delete(user);
      if (startedAt !== undefined) {
        state.isQuick = performance.now() - startedAt < QUICK_MS;
        this.byUser.release(user, weight);
      }
    }
  }

  /** How many calls of the user are running or waiting. */
  callsOf(user: string): number {
    return this.users.get(user)?.calls ?? 0;
  }
}
