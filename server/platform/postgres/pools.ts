import type { Sql } from "postgres";
import { AppError } from "../errors";
import { FairShares } from "../fair-shares";
import { CallShares, type Claimant, MAX_WAIT_MS } from "./call-shares";
import { type ClientOptions, openClient } from "./client";
import { Lease, type Watch } from "./lease";
import { SESSION, SharedConnection } from "./shared-connection";

const MAX_PER_DATABASE = 8;
const MAX_OWN_PER_DATABASE = 16;
const MAX_WAITING_FOR_SLOT = 512;
/** More than any connection's queue, so that a stalled one is the last choice. */
const STALL_COST = 1000;
const IDLE_MS = 60_000;
const SLOT_WAIT_MS = 5000;
const WATCH_MS = 50;

/** Lifts the role's default. */
const OWN_SESSION = { ...SESSION, statement_timeout: 0 };

interface Destination extends Claimant {
  /** The way to the database, if that is another. */
  poolerUrl?: string;
  /**
   * Names a kind of call that is always quick and takes the same locks. Such calls queue on one connection, because
   * waking a second Postgres process costs more than they do.
   */
  lane?: string;
}

export type Work<Result> = (sql: Sql, watch: Watch) => Promise<Result>;

export interface OwnConnection {
  sql: Sql;
  close(): Promise<void>;
}

const overloaded = (): AppError =>
  new AppError("unavailable", "Every connection to the projects' databases is in use. Try again shortly.");

/**
 * Connections to the projects' databases, under one cap. The driver's own pools cannot share a cap, so each
 * connection is a client of its own: a database gets a second one only under load, and gives up an idle one
 * when another database needs the slot.
 */
export class ConnectionPools {
  private readonly pools = new Map<string, SharedConnection[]>();
  private readonly own = new Set<OwnConnection>();
  private readonly waiting: (() => void)[] = [];
  private readonly reaper = setInterval(() => this.closeWhere((one) => one.calls === 0 && isStale(one)), IDLE_MS / 4);
  private readonly watchdog = setInterval(() => this.cancelUnwanted(), WATCH_MS);
  private readonly callShares = new CallShares();
  private readonly ownShares: FairShares;
  private readonly perDatabase: number;
  private readonly perUser: number;
  private slotsTaken = 0;

  constructor(readonly cap: number) {
    this.perDatabase = Math.min(MAX_PER_DATABASE, Math.floor(cap / 2));
    this.perUser = Math.max(1, Math.floor((this.perDatabase * 3) / 8));
    const perOwner = Math.min(MAX_OWN_PER_DATABASE, Math.max(3, Math.floor(cap / 4)));
    this.ownShares = new FairShares({
      perOwner,
      maxWaiting: 128,
      maxWaitMs: MAX_WAIT_MS,
      message: `This database already has ${perOwner} scripts, imports or exports under way. Wait for one to end.`,
    });
  }

  get size(): number {
    return this.slotsTaken;
  }

  /** Lends a shared connection. Other calls are pipelined on it, so `work` must leave no session state. */
  use<Result>(destination: Destination, work: Work<Result>): Promise<Result> {
    const lease = new Lease(destination.user, destination.caller);
    return this.callShares.run(destination, () => this.lend(destination, lease, work));
  }

  /** Opens a connection that nobody shares and that has no statement timeout. The caller closes it. */
  async open(url: string, options: ClientOptions = {}): Promise<OwnConnection> {
    await this.ownShares.take(url);
    await this.waitFor(() => this.takeSlot() || undefined).catch((error: unknown) => {
      this.ownShares.release(url);
      throw error;
    });
    const sql = openClient(url, { max: 1, max_lifetime: null, ...options }, OWN_SESSION);
    const connection: OwnConnection = {
      sql,
      close: async () => {
        if (this.own.delete(connection)) await this.end(sql, 1).finally(() => this.ownShares.release(url));
      },
    };
    this.own.add(connection);
    return connection;
  }

  async closeDatabase(url: string): Promise<void> {
    await this.closeWhere((connection) => connection.url === url);
  }

  async close(): Promise<void> {
    clearInterval(this.reaper);
    clearInterval(this.watchdog);
    await Promise.all([this.closeWhere(() => true), ...[...this.own].map((connection) => connection.close())]);
  }

  private async lend<Result>(destination: Destination, lease: Lease, work: Work<Result>): Promise<Result> {
    const connection = this.borrow(destination, lease) ?? (await this.waitFor(() => this.borrow(destination, lease)));
    try {
      return await work(connection.sql, lease.watch);
    } catch (error) {
      throw lease.explain(error);
    } finally {
      connection.finish(lease);
      if (connection.calls === 0) this.wakeWaiting();
    }
  }

  /** Polling spares quick calls the cost of a listener and a timer each. */
  private cancelUnwanted(): void {
    const now = performance.now();
    for (const pool of this.pools.values()) for (const connection of pool) connection.cancelUnwanted(now);
  }

  private borrow(destination: Destination, lease: Lease): SharedConnection | undefined {
    const now = performance.now();
    const connection = this.choose(destination, now);
    connection?.begin(lease, destination.lane, now);
    return connection;
  }

  private choose({ url, poolerUrl, lane, user }: Destination, now: number): SharedConnection | undefined {
    const pool = this.pools.get(url) ?? [];
    if (user !== undefined && this.callShares.callsOf(user) > this.perUser) {
      // A user who has their share of the connections queues on those, and leaves the rest free.
      const theirs = pool.filter((connection) => connection.serves(user));
      if (theirs.length >= this.perUser) return theirs.reduce((one, other) => (other.calls < one.calls ? other : one));
    }
    let best: SharedConnection | undefined;
    let bestCost = Number.POSITIVE_INFINITY;
    for (const connection of pool) {
      connection.writeIfFull();
      const cost = connection.calls + (connection.isStalled(now) ? STALL_COST : 0);
      if (cost < bestCost) [best, bestCost] = [connection, cost];
    }
    // Nothing is pipelined through a pooler, so there a queue would wait for each round trip.
    const inLane = lane && !poolerUrl && pool.find((connection) => connection.hasRoomInLane(lane, now));
    if (inLane) return inLane;
    // The last quarter of the slots is kept for databases that have no connection yet.
    const mayGrow = bestCost > 0 && pool.length < this.perDatabase && this.slotsTaken < this.cap * 0.75;
    if ((best === undefined || mayGrow) && this.takeSlot()) {
      const added = new SharedConnection(url, poolerUrl);
      this.pools.set(url, [...pool, added]);
      return added;
    }
    // When every connection is busy anyway, calls that leave in one write cost Postgres and the hub one wake-up.
    return bestCost > 0 ? (pool.find((connection) => connection.hasRoomInWrite(now)) ?? best) : best;
  }

  private takeSlot(): boolean {
    if (this.slotsTaken >= this.cap) return false;
    this.slotsTaken++;
    return true;
  }

  private async waitFor<Value>(attempt: () => Value | undefined): Promise<Value> {
    const deadline = performance.now() + SLOT_WAIT_MS;
    for (;;) {
      const value = attempt();
      if (value !== undefined) return value;
      const remaining = deadline - performance.now();
      if (remaining <= 0 || this.waiting.length >= MAX_WAITING_FOR_SLOT) throw overloaded();
      const { promise, resolve } = Promise.withResolvers<void>();
      const timer = setTimeout(resolve, remaining);
      this.waiting.push(resolve);
      this.evictOne();
      await promise;
      clearTimeout(timer);
      const place = this.waiting.indexOf(resolve);
      if (place >= 0) this.waiting.splice(place, 1);
    }
  }

  private wakeWaiting(): void {
    this.waiting.shift()?.();
  }

  private evictOne(): void {
    const idle = [...this.pools.values()].flat().filter((connection) => connection.calls === 0);
    const [oldest] = idle.sort((a, b) => a.progressAt - b.progressAt);
    if (oldest) void this.closeWhere((connection) => connection === oldest);
  }

  private async closeWhere(matches: (connection: SharedConnection) => boolean): Promise<void> {
    const closing = [...this.pools.values()].flat().filter(matches);
    for (const connection of closing) {
      const rest = this.pools.get(connection.url)?.filter((other) => other !== connection) ?? [];
      if (rest.length > 0) this.pools.set(connection.url, rest);
      else this.pools.delete(connection.url);
    }
    await Promise.all(closing.map((connection) => this.end(connection.sql, 2)));
  }

  private async end(sql: Sql, timeout: number): Promise<void> {
    await sql.end({ timeout });
    this.slotsTaken--;
    this.wakeWaiting();
  }
}

function isStale(connection: SharedConnection): boolean {
  return performance.now() - connection.progressAt > IDLE_MS;
}
