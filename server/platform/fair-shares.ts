import { callerLeft, RateLimitError } from "./errors";

const RETRY_AFTER_SECONDS = 2;

export interface ShareRule {
  /** The most that one owner holds at once. */
  perOwner: number;
  /** The most that all owners hold together. */
  total?: number;
  /** How many of one owner's requests may wait. */
  maxWaiting: number;
  maxWaitMs: number;
  /** The text of the 429, which names the limit. */
  message: string;
}

/** Someone who may stop waiting for their answer. */
export interface Caller {
  readonly hasHungUp: boolean;
  /** Their time in queues so far. It counts against each further queue's `maxWaitMs`, so that the waits do not add up. */
  waitedMs: number;
}

interface Waiter {
  amount: number;
  caller: Caller | undefined;
  since: number;
  timer: Timer;
  resolve(): void;
  reject(error: Error): void;
}

interface Account {
  owner: string;
  held: number;
  waiting: Waiter[];
}

const newAccount = (owner: string): Account => ({ owner, held: 0, waiting: [] });

/**
 * A weighted semaphore with a queue for each owner. An owner who asks for more than their share waits behind their
 * own requests only, and what comes free goes to the waiting owner who holds least.
 */
export class FairShares {
  private readonly accounts = new Map<string, Account>();
  private readonly queued = new Set<Account>();
  private held = 0;

  constructor(private readonly rule: ShareRule) {}

  /** Gives a promise only if the owner has to wait. Each take that succeeds needs a `release` of the same amount. */
  take(owner: string, amount = 1, caller?: Caller): Promise<void> | undefined {
    const account = this.accounts.getOrInsertComputed(owner, newAccount);
    if (account.waiting.length > 0 || !this.fits(account, amount)) return this.enqueue(account, amount, caller);
    this.add(account, amount);
    return undefined;
  }

  /** Runs `work` in the owner's turn, and gives the share back however it ends. */
  async run<Result>(owner: string, work: () => Promise<Result>, amount = 1, caller?: Caller): Promise<Result> {
    const turn = this.take(owner, amount, caller);
    if (turn) await turn;
    try {
      return await work();
    } finally {
      this.release(owner, amount);
    }
  }

  release(owner: string, amount = 1): void {
    const account = this.accounts.get(owner);
    if (!account) return;
    this.add(account, -amount);
    if (this.queued.size > 0) this.admitWaiting();
    this.tidy(account);
  }

  /** An amount above the share counts as the whole share, so that it runs alone instead of never. */
  private weigh(amount: number): number {
    return Math.sign(amount) * Math.min(Math.abs(amount), this.rule.perOwner);
  }

  private fits(account: Account, amount: number): boolean {
    const { perOwner, total = Number.POSITIVE_INFINITY } = this.rule;
    const weight = this.weigh(amount);
    return account.held + weight <= perOwner && this.held + weight <= total;
  }

  private add(account: Account, amount: number): void {
    const weight = this.weigh(amount);
    account.held += weight;
    this.held += weight;
  }

  private enqueue(account: Account, amount: number, caller: Caller | undefined): Promise<void> {
    const refusal = (): Error => new RateLimitError(this.rule.message, RETRY_AFTER_SECONDS);
    if (account.waiting.length >= this.rule.maxWaiting) {
      const gone = account.waiting.filter((waiter) => waiter.caller?.hasHungUp);
      for (const waiter of gone) this.dismiss(account, waiter, callerLeft());
    }
    if (account.waiting.length >= this.rule.maxWaiting) return Promise.reject(refusal());
    return new Promise((resolve, reject) => {
      const timer = setTimeout(
        () => {
          this.dismiss(account, waiter, refusal());
          this.admitWaiting();
          this.tidy(account);
        },
        Math.max(0, this.rule.maxWaitMs - (caller?.waitedMs ?? 0)),
      );
      const waiter: Waiter = { amount, caller, since: performance.now(), timer, resolve, reject };
      account.waiting.push(waiter);
      this.queued.add(account);
    });
  }

  private admitWaiting(): void {
    for (;;) {
      let next: [Account, Waiter] | undefined;
      for (const account of this.queued) {
        const [waiter] = account.waiting;
        if (waiter && this.fits(account, waiter.amount) && (!next || account.held < next[0].held)) {
          next = [account, waiter];
        }
      }
      if (!next) return;
      const [account, waiter] = next;
      const hasLeft = waiter.caller?.hasHungUp;
      if (!hasLeft) this.add(account, waiter.amount);
      this.dismiss(account, waiter, hasLeft ? callerLeft() : undefined);
      this.tidy(account);
    }
  }

  private dismiss(account: Account, waiter: Waiter, error: Error | undefined): void {
    clearTimeout(waiter.timer);
    if (waiter.caller) waiter.caller.waitedMs += performance.now() - waiter.since;
    account.waiting.splice(account.waiting.indexOf(waiter), 1);
    // Going to the back of the set makes owners who hold the same amount take turns.
    this.queued.delete(account);
    if (account.waiting.length > 0) this.queued.add(account);
    if (error) waiter.reject(error);
    else waiter.resolve();
  }

  private tidy(account: Account): void {
    if (account.held === 0 && account.waiting.length === 0) this.accounts.delete(account.owner);
  }
}
