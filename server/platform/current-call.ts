import { AsyncLocalStorage } from "node:async_hooks";
import type { Caller, FairShares } from "./fair-shares";

/** What the queues deep in the code need to know of the call that they work for. */
export interface RunningCall extends Caller {
  readonly foundProjectId: string | undefined;
  readonly sender: string;
  readonly isAnswered: boolean;
  hold(shares: FairShares, owner: string): Promise<void>;
}

/** One procedure that runs for a call. A tRPC batch has several. */
export interface Errand {
  call: RunningCall;
  /** Its place among its sender's work on the control database, once it has asked for one. */
  admission?: Promise<void>;
}

const errands = new AsyncLocalStorage<Errand>();

/** Whatever `work` asks of the control database or has hashed waits for the turn of this call. */
export function onBehalfOf<Result>(call: RunningCall, work: () => Result): Result {
  return errands.run({ call }, work);
}

/** For work that must not wait in the queue of the call that began it. */
export function onBehalfOfNobody<Result>(work: () => Result): Result {
  return errands.exit(work);
}

export function currentErrand(): Errand | undefined {
  const errand = errands.getStore();
  // A timer or a stream can outlive the call that began it.
  return errand?.call.isAnswered ? undefined : errand;
}
