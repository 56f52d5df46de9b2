import type { Sql } from "postgres";
import { openClient } from "./client";
import { type Lease, STATEMENT_TIMEOUT_SECONDS } from "./lease";
import { pacedSocket } from "./paced-socket";
import { forPooler } from "./pooler";

/** A connection that has finished nothing for this long is on a slow statement, and new calls avoid it. */
const STALL_MS = 100;
/** Enough to share the cost of waking Postgres, and few enough that it works while the hub reads further calls. */
const CALLS_PER_WRITE = 16;
const CALLS_PER_LANE = 64;
/** What cancelling a statement takes while every core is busy. */
const CANCEL_MS = 350;
const MAX_LEAD_MS = 5000;

/** The start-up parameters that a pooler passes on. Behind one, the others are defaults of the project's role. */
const POOLED_SESSION = { TimeZone: "UTC", DateStyle: "ISO" };
export const SESSION = { ...POOLED_SESSION, IntervalStyle: "iso_8601" };
/** Compiling a statement with many conditions can take gigabytes, and cannot be cancelled. */
const SHARED_SESSION = { ...SESSION, statement_timeout: STATEMENT_TIMEOUT_SECONDS * 1000, jit: "off" };

/** One connection to a project's database, on which calls are pipelined. */
export class SharedConnection {
  readonly sql: Sql;
  /** Its calls, oldest first. */
  private readonly leases: Lease[] = [];
  /** Whether the last call that it finished was slow, in which case the next one probably is too. */
  private wasSlow = false;
  progressAt = 0;
  private cancelledAt = 0;
  /** The lane of all its calls, if they have the same. */
  private lane: string | undefined;
  /** Calls since its last write to the socket. */
  private unsent = 0;
  private nextWrite: { write(): void; timer: NodeJS.Immediate } | undefined;

  constructor(
    readonly url: string,
    poolerUrl: string | undefined,
  ) {
    const options = {
      ...this.writeOncePerTurn(),
      socket: pacedSocket,
      max: 1,
      queue_timeout: STATEMENT_TIMEOUT_SECONDS,
      // Ends calls that a silent Postgres holds. Leases need the gap to cancel a full pipeline, one statement at a time.
      query_timeout: STATEMENT_TIMEOUT_SECONDS + 8,
      cancel_timeout: 2,
    };
    this.sql = poolerUrl
      ? openClient(forPooler(poolerUrl), { ...options, connection: POOLED_SESSION })
      : openClient(url, options, SHARED_SESSION);
  }

  get calls(): number {
    return this.leases.length;
  }

  begin(lease: Lease, lane: string | undefined, now: number): void {
    if (this.leases.push(lease) === 1) {
      this.progressAt = now;
      this.lane = lane;
    } else if (this.lane !== lane) {
      this.lane = undefined;
    }
    this.unsent++;
  }

  finish(lease: Lease): void {
    this.leases.splice(this.leases.indexOf(lease), 1);
    const now = performance.now();
    this.wasSlow = now - this.progressAt > STALL_MS;
    this.progressAt = now;
  }

  serves(user: string): boolean {
    return this.leases.some((lease) => lease.user === user);
  }

  /**
   * Cancels calls that nobody waits for, from the front of the pipeline. A cancel request hits whatever is running
   * when it arrives, so it is sent only for a slow statement, and never past a call that is still wanted.
   */
  cancelUnwanted(now: number): void {
    if (!this.isStalled(now)) return;
    if (now - Math.max(this.progressAt, this.cancelledAt) > 2 * CANCEL_MS) {
      this.cancelledAt = now;
      this.leases[0]?.cancelAgainIfEnded();
    }
    this.leases.every((lease, place) => lease.endIfUnwanted(now + this.leadAt(place, lease)));
  }

  /** Statements can be cancelled only one after another, so a call gives way early enough for those behind it to end in time. */
  private leadAt(place: number, { startedAt }: Lease): number {
    const needs = this.leases
      .slice(place)
      .map((behind, between) => between * CANCEL_MS - (behind.startedAt - startedAt));
    return Math.min(Math.max(...needs), MAX_LEAD_MS);
  }

  isStalled(now: number): boolean {
    return this.calls > 0 && (this.wasSlow || now - this.progressAt > STALL_MS);
  }

  hasRoomInLane(lane: string, now: number): boolean {
    return this.lane === lane && this.calls < CALLS_PER_LANE && !this.isStalled(now);
  }

  hasRoomInWrite(now: number): boolean {
    return this.unsent > 0 && this.unsent < CALLS_PER_WRITE && !this.isStalled(now);
  }

  writeIfFull(): void {
    if (this.unsent >= CALLS_PER_WRITE) this.write();
  }

  private write(): void {
    const next = this.nextWrite;
    if (!next) return;
    clearImmediate(next.timer);
    this.nextWrite = undefined;
    this.unsent = 0;
    next.write();
  }

  /** The driver writes after each callback. Given these timers, it waits for the end of the event loop's turn. */
  private writeOncePerTurn(): object {
    const nextTick = (write: () => void): void => {
      // The driver defers other work this way too, and none of it may be lost.
      if (this.nextWrite) setImmediate(write);
      else this.nextWrite = { write, timer: setImmediate(() => this.write()) };
    };
    return {
      timers: { setTimeout, clearTimeout, setImmediate, clearImmediate, now: () => performance.now(), nextTick },
    };
  }
}
