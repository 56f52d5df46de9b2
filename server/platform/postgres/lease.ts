import { AppError, callerLeft, systemCode } from "../errors";
import type { Caller } from "../fair-shares";

export const STATEMENT_TIMEOUT_SECONDS = 15;

interface Cancellable {
  cancel(): Promise<void>;
}

/** Wrap each query that may be slow in it, so that it can be cancelled: `await watch(sql.unsafe(…))`. */
export type Watch = <Query extends Cancellable>(query: Query) => Query;

const QUERY_CANCELLED = "57014";

const tookTooLong = (): AppError =>
  new AppError(
    "statement_timeout",
    `The call was cancelled at the statement timeout of ${STATEMENT_TIMEOUT_SECONDS} seconds. Narrow its filter, add an index, or send fewer slow calls at once.`,
    { sqlState: QUERY_CANCELLED },
  );

/** One call's use of a shared connection. Its time runs from its arrival, so it covers waiting and a whole batch. */
export class Lease {
  readonly startedAt: number;
  private query: Cancellable | undefined;
  private endedBy: AppError | undefined;

  constructor(
    readonly user: string | undefined,
    private readonly caller: Caller | undefined,
  ) {
    this.startedAt = performance.now() - (caller?.waitedMs ?? 0);
  }

  readonly watch: Watch = (query) => {
    if (this.endedBy) throw this.endedBy;
    this.query = query;
    return query;
  };

  /** Cancels its query if the caller has left or the time is up, and tells whether it has done so. */
  endIfUnwanted(now: number): boolean {
    if (this.endedBy) return this.query !== undefined;
    if (this.caller?.hasHungUp) this.endedBy = callerLeft();
    else if (now - this.startedAt > STATEMENT_TIMEOUT_SECONDS * 1000) this.endedBy = tookTooLong();
    else return false;
    this.cancel();
    return this.query !== undefined;
  }

  /** Postgres ignores a cancel request that comes just before its statement starts. */
  cancelAgainIfEnded(): void {
    if (this.endedBy) this.cancel();
  }

  /** Postgres reports every cancelled statement alike, whatever the reason was. */
  explain(error: unknown): unknown {
    const code = systemCode(error);
    // The driver's own limit struck first. Had Postgres not answered the cancel, this would be an outage.
    if (code === "QUERY_TIMEOUT" && error instanceof Error && systemCode(error.cause) === QUERY_CANCELLED) {
      return tookTooLong();
    }
    return code === QUERY_CANCELLED || code === "statement_timeout" ? (this.endedBy ?? error) : error;
  }

  private cancel(): void {
    // A cancel request that fails closes the connection, and the query reports that.
    this.query?.cancel().catch(() => {});
  }
}
