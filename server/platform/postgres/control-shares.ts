import { LRUCache } from "lru-cache";
import { currentErrand, onBehalfOfNobody } from "../current-call";
import { AppError } from "../errors";
import { FairShares } from "../fair-shares";
import { MAX_WAIT_MS } from "./call-shares";

interface AtOnce {
  perOwner: number;
  total: number;
}

/** For one caller, and for their project. */
const TRANSACTIONS: AtOnce = { perOwner: 3, total: 5 };
const STATEMENTS: AtOnce = { perOwner: 3, total: 4 };
/** A statement for another machine spends most of its time on the way, and takes none of the hub's cores. */
const DISTANT_STATEMENTS: AtOnce = { perOwner: 24, total: 32 };
const CALLS_PER_SENDER = 1024;

type Kind = "statements" | "transactions";

/** One project's statements, or its transactions. What comes free goes to the caller who has the fewest. */
class Queue {
  private readonly shares: FairShares;
  private served = 0;

  constructor(kind: Kind, atOnce: AtOnce) {
    this.shares = new FairShares({
      ...atOnce,
      maxWaiting: Number.POSITIVE_INFINITY,
      maxWaitMs: MAX_WAIT_MS,
      message: `Too many calls about accounts and files are under way: ${atOnce.perOwner} ${kind} of a caller run at once, and ${atOnce.total} of a project. This one has waited for ${MAX_WAIT_MS / 1000} seconds. Send fewer at once.`,
    });
  }

  async run<Result>(sender: string, work: () => Promise<Result>): Promise<Result> {
    const servedBefore = this.served;
    await this.shares.take(sender)?.catch((refusal: unknown) => {
      // A queue that has not moved at all is not the caller's doing.
      if (this.served > servedBefore) throw refusal;
      throw new AppError("unavailable", "The database is not answering. Try again shortly.");
    });
    try {
      const result = await work();
      this.served++;
      return result;
    } finally {
      this.shares.release(sender);
    }
  }
}

/**
 * All projects share the few connections to the control database, and the driver serves whoever came first. Each
 * project therefore has only a few statements and transactions there, and its callers take turns at them.
 */
export class ControlShares {
  private readonly queues = new LRUCache<string, Record<Kind, Queue>>({
    max: 10_000,
    memoMethod: () => ({
      statements: new Queue("statements", this.isNear ? STATEMENTS : DISTANT_STATEMENTS),
      transactions: new Queue("transactions", TRANSACTIONS),
    }),
  });
  private readonly calls = new FairShares({
    perOwner: CALLS_PER_SENDER,
    maxWaiting: 0,
    maxWaitMs: 0,
    message: `You have too many calls about accounts and files under way: at most ${CALLS_PER_SENDER}. Wait for their answers before you send more.`,
  });

  constructor(private readonly isNear: boolean) {}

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
