import { PING_SECONDS } from "../../shared/realtime";
import { tokensRevoked } from "../accounts/sessions/sessions";
import type { Hub } from "../platform/hub";
import { projectChanged } from "../projects/lookup";
import { Backlog } from "./backlog";
import { Connection, type Services } from "./connection";
import { Feeds } from "./feed/feeds";
import { Inbox } from "./inbox";
import { triggersChanged } from "./log/watch";
import { Peer } from "./peer";
import { Rooms } from "./rooms/rooms";
import { roomRuleChanged } from "./rooms/rule";
import { Seats } from "./seats";
import type { Publisher } from "./topic";

export const MAX_WAITING_SOCKETS = 2048;
/** Deadlines are read from the hub's clock this often, instead of each having a timer. */
const TICK_MS = 200;
/** How long to wait for other processes to be told who has left their rooms. */
const FAREWELL_MS = 1000;
const GOING_AWAY = 1001;

/** Every socket of this process, and the news and deadlines that concern them. */
export class Connections {
  private readonly services: Services;
  private readonly backlog: Backlog;
  private readonly byProject = new Map<string, Set<Connection>>();
  /** Sockets that have sent nothing yet, oldest first. */
  private readonly waiting = new Set<Connection>();
  private readonly ticker = setInterval(() => this.tick(), TICK_MS);
  private triggersCheckedAt: number;

  constructor(
    private readonly hub: Hub,
    publisher: Publisher,
  ) {
    const seats = new Seats();
    this.services = {
      hub,
      inbox: new Inbox(),
      seats,
      feeds: new Feeds(hub, publisher, seats),
      rooms: new Rooms(hub, publisher),
    };
    this.backlog = new Backlog(hub.clock);
    this.triggersCheckedAt = hub.clock.now();
    const recheckAll = (): void => this.visitAll((connection) => connection.recheck());
    const coveredByRecheckAll = (): void => {};
    hub.bus.subscribe(projectChanged, (projectId) => this.recheck(projectId), recheckAll);
    hub.bus.subscribe(roomRuleChanged, (projectId) => this.recheck(projectId), coveredByRecheckAll);
    hub.bus.subscribe(tokensRevoked, ({ projectId, id }) => this.recheck(projectId, id), coveredByRecheckAll);
    hub.bus.subscribe(
      triggersChanged,
      (projectId) => this.services.feeds.checkTriggers(projectId),
      () => this.checkTriggers(),
    );
  }

  open(projectId: string, network: string, socket: Bun.ServerWebSocket<unknown>): Connection {
    const connection = new Connection(this.services, projectId, new Peer(socket, network, this.backlog));
    this.byProject.set(projectId, (this.byProject.get(projectId) ?? new Set()).add(connection));
    // The oldest makes way, so that silent sockets cannot lock out a client that sends its token at once.
    const [oldest] = this.waiting.add(connection);
    if (oldest && this.waiting.size > MAX_WAITING_SOCKETS) {
      this.waiting.delete(oldest);
      oldest.peer.closeWith("too_many_connections", "Too many sockets are waiting to authenticate.");
    }
    connection.recheck();
    return connection;
  }

  receive(connection: Connection, frame: string | Buffer): void {
    this.waiting.delete(connection);
    connection.receive(frame);
  }

  closed(connection: Connection): void {
    const { projectId, peer } = connection;
    this.waiting.delete(connection);
    const { seats, feeds, rooms } = this.services;
    seats.leave(peer);
    feeds.leave(projectId, peer);
    for (const channel of peer.rooms) rooms.leave(projectId, peer, channel);
    const others = this.byProject.get(projectId);
    if (others?.delete(connection) && others.size === 0) this.byProject.delete(projectId);
  }

  async stop(): Promise<void> {
    clearInterval(this.ticker);
    this.visitAll(({ peer }) => peer.socket.close(GOING_AWAY, "The server is stopping."));
    await Promise.race([this.services.rooms.flush(), Bun.sleep(FAREWELL_MS)]);
  }

  private visitAll(visit: (connection: Connection) => void): void {
    for (const connections of this.byProject.values()) connections.forEach(visit);
  }

  private recheck(projectId: string, userId?: string): void {
    for (const connection of this.byProject.get(projectId) ?? []) {
      const isConcerned = userId === undefined || connection.isBusy || connection.peer.user?.id === userId;
      if (isConcerned) connection.recheck();
    }
  }

  private checkTriggers(): void {
    this.triggersCheckedAt = this.hub.clock.now();
    this.services.feeds.checkTriggers();
  }

  private tick(): void {
    const now = this.hub.clock.now();
    this.visitAll((connection) => connection.keepTime(now));
    this.backlog.keepTime(now);
    this.services.rooms.keepTime(now);
    if (now - this.triggersCheckedAt >= PING_SECONDS * 1000) this.checkTriggers();
  }
}
