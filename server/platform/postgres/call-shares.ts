import { type Caller, FairShares } from "../fair-shares";

export const MAX_WAIT_MS = 10_000;

const RUNNING_PER_DATABASE = 128;
const WAITING_PER_DATABASE = 384;
const WAITING_PER_USER = 128;
/** A user runs 32 calls at once while they are quick, and three otherwise. */
const USER_SHARE = 32;
const SLOW_CALL_WEIGHT = 10;
const QUICK_MS = 50;

export interface Claimant {
  /** Names the database. */
  url: string;
  /** Names the user or visitor, uniquely in the hub. Each has a share of the database's connections and queue. */
  user?: string;
  /** When they hang up, their call is dropped or cancelled. */
  caller?: Caller;
}

interface BusyUser {
  user: string;
  calls: number;
  /** Whether the last call that they finished was. */
  isQuick: boolean;
}

const newUser = (user: string): BusyUser => ({ user, calls: 0, isQuick: false });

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
  private readonly users = new Map<string, BusyUser>();

  /** Runs `work` once both the user, if there is one, and the database have room for it. */
  async run<Result>({ url, user, caller }: Claimant, work: () => Promise<Result>): Promise<Result> {
    const state = user === undefined ? undefined : this.users.getOrInsertComputed(user, newUser);
    const weight = state?.isQuick ? 1 : SLOW_CALL_WEIGHT;
    let startedAt: number | undefined;
    let isRunning = false;
    try {
      if (state) {
        state.calls++;
        const usersTurn = this.byUser.take(state.user, weight, caller);
        if (usersTurn) await usersTurn;
        startedAt = performance.now();
      }
      const turn = this.byDatabase.take(url, 1, caller);
      if (turn) await turn;
      isRunning = true;
      return await work();
    } finally {
      if (isRunning) this.byDatabase.release(url);
      if (state && --state.calls === 0) this.users.delete(state.user);
      if (state && startedAt !== undefined) {
        state.isQuick = performance.now() - startedAt < QUICK_MS;
        this.byUser.release(state.user, weight);
      }
    }
  }

  /** How many calls of the user are running or waiting. */
  callsOf(user: string): number {
    return this.users.get(user)?.calls ?? 0;
  }
}
