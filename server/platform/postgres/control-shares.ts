import { LRUCache } from "lru-cache";
import { currentErrand, onBehalfOfNobody } from "../current-call";
import { FairShares } from "../fair-shares";
import { MAX_WAIT_MS } from "./call-shares";

const AT_ONCE = { statements: 4, transactions: 4 };
const CALLS_PER_SENDER = 1024;

type Kind = keyof typeof AT_ONCE;

function queueFor(kind: Kind): FairShares {
  return new FairShares({
    perOwner: AT_ONCE[kind],
    total: AT_ONCE[kind],
    maxWaiting: Number.POSITIVE_INFINITY,
    maxWaitMs: MAX_WAIT_MS,
    message: `The project has too many calls about accounts and files under way: ${AT_ONCE[kind]} ${kind} run at once, and this one has waited for ${MAX_WAIT_MS / 1000} seconds. Send fewer at once.`,
  });
}

/**
 * All projects share the few connections to the control database, and the driver serves whoever came first. Each
 * project therefore has only a few statements and transactions there, and its callers take turns at them.
 */
export class ControlShares {
  private readonly queues = new LRUCache<string, Record<Kind, FairShares>>({
    max: 10_000,
    memoMethod: () => ({ statements: queueFor("statements"), transactions: queueFor("transactions") }),
  });
  private readonly calls = new FairShares({
    perOwner: CALLS_PER_SENDER,
    maxWaiting: 0,
    maxWaitMs: 0,
    message: `You have too many calls about accounts and files under way: at most ${CALLS_PER_SENDER}. Wait for their answers before you send more.`,
  });

  async run<Result>(kind: Kind, work: () => Promise<Result>): Promise<Result> {
    const errand = currentErrand();
    if (!errand) return work();
    const { call } = errand;
    const { foundProjectId: project = "", sender } = call;
    // Only a call that has done nothing yet is refused for their number.
    errand.admission ??= call.hold(this.calls, `${project} ${sender}`);
    await errand.admission;
    // A transaction that queued again for a statement could be waiting for those that wait for its locks.
    return this.queues.memo(project)[kind].run(sender, () => onBehalfOfNobody(work));
  }
}
