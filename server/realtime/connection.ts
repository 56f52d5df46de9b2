import { MIB } from "../../shared/limits";
import {
  AUTH_SECONDS,
  type ClientMessage,
  PING_SECONDS,
  ROOM_PREFIX,
  type Subscribe,
  type Unsubscribe,
} from "../../shared/realtime";
import { isExpired } from "../accounts/sessions/access-tokens";
import { toPublicError } from "../platform/api/public-error";
import { AppError } from "../platform/errors";
import type { Hub } from "../platform/hub";
import { takeTurn, weightOfJson } from "../platform/turn-shares";
import { knownProjectId } from "../projects/lookup";
import type { Project } from "../projects/project";
import type { Feeds } from "./feed/feeds";
import { type Identity, identify, requireRealtimeProject } from "./identity";
import { type Inbox, MAX_INBOX_BYTES } from "./inbox";
import type { Peer } from "./peer";
import { readMessage } from "./read-message";
import type { Rooms } from "./rooms/rooms";
import type { Seats } from "./seats";

const MAX_UNANSWERED = 512;
/** Between two calls of `keepTime`. */
const MAX_CONTROL_FRAMES = 100;
const RECHECK_RETRY_MS = 1000;

/** What the sockets of one process share. */
export interface Services {
  hub: Hub;
  inbox: Inbox;
  seats: Seats;
  feeds: Feeds;
  rooms: Rooms;
}

/** One socket's side of the protocol. Its messages are answered one at a time, in the order they came. */
export class Connection {
  private queue = Promise.resolve();
  private unanswered = 0;
  private authDeadline: number | undefined;
  private recheckAt: number | undefined;
  private recheckQueued = false;
  private pingAt: number;
  private awaitsPong = false;
  private controlFrames = 0;

  constructor(
    private readonly services: Services,
    readonly projectId: string,
    readonly peer: Peer,
  ) {
    const now = services.hub.clock.now();
    this.authDeadline = now + AUTH_SECONDS * 1000;
    this.pingAt = now + PING_SECONDS * 1000;
  }

  /** While a message is being answered, the socket may be about to belong to any user. */
  get isBusy(): boolean {
    return this.unanswered > 0;
  }

  receive(frame: string | Buffer): void {
    this.authDeadline = undefined;
    const { peer } = this;
    const { hub, inbox } = this.services;
    const release = this.unanswered < MAX_UNANSWERED && inbox.hold(peer, frame);
    if (!release) {
      const limits = `${MAX_UNANSWERED} messages of this socket, or ${MAX_INBOX_BYTES / MIB} MiB of all your sockets`;
      peer.closeWith("rate_limited", `More than ${limits}, were waiting for an answer.`);
      return;
    }
    const weight = weightOfJson(frame.length);
    // Further large messages had better wait in the network.
    if (this.isBusy && weight > 1) peer.socket.pause();
    void this.enqueue(async () => {
      await takeTurn(`sockets ${knownProjectId(hub, this.projectId)}`, weight);
      if (peer.isOpen) await this.answer(readMessage(frame));
    }).then(release);
  }

  /** A ping or a pong costs its sender six bytes. The socket is cut, since Bun would read on after a polite close. */
  countControlFrame(): void {
    if (++this.controlFrames > MAX_CONTROL_FRAMES) this.peer.socket.terminate();
  }

  receivePong(): void {
    this.awaitsPong = false;
    this.countControlFrame();
  }

  /** Applies what the project and the account say now. Queued, so that it also covers an `auth` under way. */
  recheck(): void {
    this.recheckAt = undefined;
    if (this.recheckQueued) return;
    this.recheckQueued = true;
    void this.enqueue(async () => {
      this.recheckQueued = false;
      const { peer } = this;
      const { hub, feeds, rooms } = this.services;
      try {
        const project = await requireRealtimeProject(hub, this.projectId);
        feeds.update(project);
        if (peer.identity) peer.identity = await identify(hub, project, peer.identity.token, peer.network);
        await rooms.recheck(project, peer);
      } catch (thrown) {
        const error = this.explain(thrown);
        if (error.status < 500 && error.status !== 429) peer.closeWith(error.code, error.message);
        else this.recheckAt = hub.clock.now() + RECHECK_RETRY_MS;
      }
    });
  }

  keepTime(now: number): void {
    const { peer } = this;
    this.controlFrames = 0;
    if (this.authDeadline !== undefined && now >= this.authDeadline) {
      peer.closeWith("auth_timeout", `No auth message came within ${AUTH_SECONDS} seconds.`);
    } else if (peer.identity && isExpired(this.services.hub, peer.identity)) {
      peer.closeWith("token_expired", "The access token has expired. Send auth with a new one before it does.");
    } else if (now >= this.pingAt) {
      if (this.awaitsPong) peer.socket.terminate();
      else peer.socket.ping();
      this.awaitsPong = true;
      this.pingAt = now + PING_SECONDS * 1000;
      // A room's rule may rest on rows, whose changes nothing announces.
      if (peer.rooms.size > 0) this.recheck();
    } else if (this.recheckAt !== undefined && now >= this.recheckAt) {
      this.recheck();
    }
  }

  private enqueue(step: () => Promise<void>): Promise<void> {
    this.unanswered++;
    this.queue = this.queue.then(async () => {
      if (this.peer.isOpen) await step();
      if (--this.unanswered === 0 && this.peer.socket.isPaused) this.peer.socket.resume();
    });
    return this.queue;
  }

  private async answer(message: ClientMessage | AppError): Promise<void> {
    const { peer } = this;
    const isAuth = !(message instanceof AppError) && message.type === "auth";
    try {
      if (message instanceof AppError) throw message;
      if (message.type === "auth") await this.authenticate(message.access_token);
      else if (!peer.identity) peer.closeWith("auth_required", "The first message must be auth.");
      else if (message.type === "subscribe") await this.subscribe(message);
      else if (message.type === "unsubscribe") this.unsubscribe(message);
      else this.services.rooms.send(this.projectId, peer, message);
    } catch (thrown) {
      const { code, message: text } = this.explain(thrown);
      if (isAuth || !peer.identity) peer.closeWith(code, text);
      else peer.sendError(code, text, "channel" in message ? message : undefined);
    }
  }

  private async authenticate(token: string): Promise<void> {
    const { hub } = this.services;
    const project = await requireRealtimeProject(hub, this.projectId);
    const identity = await identify(hub, project, token, this.peer.network);
    if (this.peer.isOpen) this.admit(project, identity);
  }

  private admit(project: Project, identity: Identity): void {
    const { peer } = this;
    // An operator gets in even when the project is full, which is when there is most to look at.
    if (identity.user && !this.services.seats.take(project, peer, identity.user)) return;
    const isSomeoneElse = peer.user?.caller !== identity.user?.caller;
    peer.identity = identity;
    peer.send({ type: "auth", status: "ok" });
    if (!isSomeoneElse) return;
    for (const channel of peer.rooms) this.unsubscribe({ type: "unsubscribe", channel });
  }

  private async subscribe(request: Subscribe): Promise<void> {
    const { hub, feeds, rooms } = this.services;
    const project = await requireRealtimeProject(hub, this.projectId);
    if (request.channel.startsWith(ROOM_PREFIX)) await rooms.join(project, this.peer, request.channel);
    else await feeds.subscribe(project, this.peer, request);
  }

  private unsubscribe(request: Unsubscribe): void {
    const { channel, ref } = request;
    if (channel.startsWith(ROOM_PREFIX)) this.services.rooms.leave(this.projectId, this.peer, channel);
    else this.services.feeds.unsubscribe(this.projectId, this.peer, request);
    this.peer.send({ type: "unsubscribed", channel, ref });
  }

  private explain(thrown: unknown): AppError {
    if (thrown instanceof AppError) return thrown;
    const requestId = crypto.randomUUID();
    const error = toPublicError(thrown, requestId);
    if (error.status === 500) this.services.hub.log.error("A socket's message failed", { requestId, error: thrown });
    return error;
  }
}
