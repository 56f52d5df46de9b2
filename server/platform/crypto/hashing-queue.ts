import { availableParallelism } from "node:os";
import { currentErrand } from "../current-call";
import { FairShares } from "../fair-shares";
import { aheadOfHeavyWork } from "../heavy-work";

/** Whose work a hash is. Projects take turns, and within a project its accounts do. */
export interface HashingShare {
  project: string;
  account: string;
}

// More hashes at once would only starve file reads and DNS, which share their thread pool.
const CORES = availableParallelism();
const MAX_WAIT_MS = 10_000;

/** An account has at most one round of work in its project's line, so the project's other users wait little. */
const accounts = new FairShares({
  perOwner: CORES,
  maxWaiting: 64,
  maxWaitMs: MAX_WAIT_MS,
  message: "Too many passwords of this account are waiting to be checked.",
});

const projects = new FairShares({
  perOwner: CORES,
  total: CORES,
  // A few seconds of work. Callers further back would have given up before their turn.
  maxWaiting: 100 * CORES,
  maxWaitMs: MAX_WAIT_MS,
  message: "Too many passwords of this project are waiting to be checked.",
});

/** A lone caller may use every core, but a newcomer waits for one turn only. */
export function inHashingTurn<Result>(
  { project, account }: HashingShare,
  work: () => Promise<Result>,
): Promise<Result> {
  const caller = currentErrand()?.call;
  const inProjectsTurn = (): Promise<Result> => projects.run(project, () => aheadOfHeavyWork(work), 1, caller);
  return accounts.run(`${project}:${account}`, inProjectsTurn, 1, caller);
}
