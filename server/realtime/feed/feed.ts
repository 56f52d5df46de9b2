import { CHANNEL_PREFIX, type RealtimeErrorCode, type Subscribe } from "../../../shared/realtime";
import { AppError } from "../../platform/errors";
import type { Hub } from "../../platform/hub";
import { SharedCalls } from "../../platform/shared-calls";
import { withDatabase } from "../../projects/database";
import type { Project } from "../../projects/project";
import { Cursors } from "../log/cursor";
import { type LogState, numberChanges } from "../log/numbering";
import { ensureUpkeep } from "../log/schedule";
import { findWatchedTable } from "../log/watch";
import type { Peer } from "../peer";
import { type Publisher, Topic } from "../topic";
import { admit } from "./admission";
import { type Batch, readBatch } from "./batch";
import { Delivery } from "./delivery";
import { Listener } from "./listener";
import { Stragglers } from "./stragglers";
import { Subscription } from "./subscription";

const RETRY_MS = 500;
/** Filters that take longer among the live ones are served apart, where they get more time. */
const FILTER_TIMEOUT_MS = { live: 500, behind: 5000 };
/** A replay goes live when the live reader has to go back no further than this for it. */
const NEAR_POSITIONS = 2000;
const TOO_OLD = "The log no longer holds all the changes since then.";

const noTrigger = (channel: string): string =>
  `There is no table "${channel.slice(CHANNEL_PREFIX.length)}" with realtime switched on.`;

/** One project's changes, from its log to its subscriptions. It lasts while it has any. */
export class Feed {
  private readonly subscriptions = new Set<Subscription>();
  private readonly topics = new Map<string, Topic>();
  private readonly listener: Listener;
  private readonly stragglers: Stragglers;
  private readonly lookUps = new SharedCalls<number | undefined>();
  private readonly numbering = new SharedCalls<LogState>();
  private cursors: Cursors | undefined;
  private head = 0;
  private joining = 0;
  private stopped = false;

  constructor(
    private readonly hub: Hub,
    private readonly publisher: Publisher,
    private project: Project,
    private readonly onEnd: () => void,
  ) {
    this.listener = new Listener(hub, project.connectionUrl, () => void this.checkTriggers());
    this.stragglers = new Stragglers(
      (subscriptions) => this.catchUp(subscriptions),
      () => this.listener.ring(),
    );
    void this.run();
  }

  /** Every change that commits after `subscribed` reaches the peer. */
  async subscribe(peer: Peer, request: Subscribe): Promise<void> {
    const { hub, project } = this;
    const { channel, ref, since } = request;
    this.joining++;
    try {
      const relation = await this.findTable(channel, peer.user?.caller);
      if (relation === undefined) return peer.sendError("trigger_missing", noTrigger(channel), request);
      const subscription = new Subscription(peer, request, relation, 0);
      const description = subscription.isStrict ? await admit(hub, project, peer.user, relation, request) : {};
      if (!this.cursors) await ensureUpkeep(hub, project.id);
      await this.listener.ready();
      const log = await this.number();
      if (!peer.isOpen) return;
      const cursors = this.adopt(log);
      const earlier = peer.subscriptions.get(subscription.key);
      const goesOn = !since && earlier?.relation === relation && earlier.asksFor(request);
      const asked = since ? cursors.positionOf(since) : goesOn ? earlier.position : log.head;
      const isKept = asked !== undefined && asked >= log.trimmed && asked <= this.head;
      subscription.position = isKept ? asked : log.head;
      if (!goesOn) this.add(subscription, earlier);
      peer.send({ type: "subscribed", channel, ref, cursor: cursors.of(subscription.position), ...description });
      if (!isKept && !goesOn) subscription.skipTo(log.head, cursors.of(log.head), TOO_OLD);
      if (!goesOn && subscription.position < log.head) this.stragglers.add([subscription]);
      // Until there is a subscription, notifications lead to no look at the log.
      if (subscription.position < this.head || this.subscriptions.size === 1) this.listener.ring();
    } finally {
      this.joining--;
      this.endIfUnused();
    }
  }

  remove(subscription: Subscription): void {
    if (!this.subscriptions.delete(subscription)) return;
    subscription.state = "ended";
    subscription.setTopic(undefined);
    subscription.peer.subscriptions.delete(subscription.key);
    this.endIfUnused();
  }

  update(project: Project): void {
    this.project = project;
    this.listener.moveTo(project.connectionUrl);
  }

  /** Ends the subscriptions whose table was dropped, renamed or switched off, none of which fires a trigger. */
  async checkTriggers(): Promise<void> {
    this.listener.probe();
    try {
      for (const [channel, subscriptions] of Map.groupBy(this.subscriptions, (subscription) => subscription.channel)) {
        const relation = await this.findTable(channel);
        for (const subscription of subscriptions) {
          if (relation === undefined) this.end(subscription, "trigger_missing", noTrigger(channel));
          else if (relation !== subscription.relation) this.follow(subscription, relation);
        }
      }
    } catch (error) {
      this.hub.log.debug("Realtime could not check a project's triggers", { projectId: this.project.id, error });
    }
    this.listener.ring();
  }

  /** A name that has not been found before may be made up, so it is looked up within the caller's own share. */
  private async findTable(channel: string, caller?: string): Promise<number | undefined> {
    const find = (user?: string): Promise<number | undefined> =>
      findWatchedTable(this.hub, this.project, channel.slice(CHANNEL_PREFIX.length), user);
    const relation = await (this.topics.has(channel) ? this.lookUps.run(channel, find) : find(caller));
    if (relation !== undefined) this.topicOf(channel);
    return relation;
  }

  private number(): Promise<LogState> {
    return this.numbering.run("", () => withDatabase(this.hub, this.project, (sql) => numberChanges(this.hub, sql)));
  }

  private add(subscription: Subscription, replaced: Subscription | undefined): void {
    if (replaced) this.remove(replaced);
    this.subscriptions.add(subscription);
    subscription.peer.subscriptions.set(subscription.key, subscription);
  }

  private end(subscription: Subscription, code: RealtimeErrorCode, message: string): void {
    if (subscription.state === "ended") return;
    const { peer, channel, ref } = subscription;
    this.remove(subscription);
    peer.sendError(code, message, subscription);
    peer.send({ type: "unsubscribed", channel, ref });
  }

  private follow(subscription: Subscription, relation: number): void {
    subscription.relation = relation;
    this.skip(subscription, subscription.position, "The table was replaced.");
  }

  private skip(subscription: Subscription, position: number, cause: string): void {
    if (this.cursors && subscription.state !== "ended") subscription.skipTo(position, this.cursors.of(position), cause);
  }

  private endIfUnused(): void {
    if (this.joining > 0 || this.subscriptions.size > 0 || this.stopped) return;
    this.stopped = true;
    this.listener.stop();
    this.onEnd();
  }

  /** Positions mean nothing in another log, as after the project has moved to another database. */
  private adopt(log: LogState): Cursors {
    if (this.cursors?.secret !== log.secret) {
      this.cursors = new Cursors(log.secret);
      this.head = log.head;
      for (const subscription of this.subscriptions) this.skip(subscription, log.head, "The log was started afresh.");
    }
    this.head = Math.max(this.head, log.head);
    return this.cursors;
  }

  private async run(): Promise<void> {
    let failures = 0;
    while (!this.stopped) {
      try {
        const outcome = await this.turn();
        failures = 0;
        if (outcome !== "more") await this.listener.wait(outcome === "done");
      } catch (error) {
        if (failures++ === 0 && !this.stopped) this.hub.log.warn("Realtime cannot read a project's changes", { error });
        await Bun.sleep(RETRY_MS);
      }
    }
  }

  private async turn(): Promise<"idle" | "done" | "more"> {
    if (this.subscriptions.size === 0) return "idle";
    const headBefore = this.head;
    this.adopt(await this.number());
    const live = [...this.subscriptions].filter(({ state }) => state === "live");
    if (live.every(({ position }) => position >= this.head)) return this.head > headBefore ? "done" : "idle";
    const { batch, due, delivery } = await this.read(live, "live");
    await delivery.send(await delivery.publish(due, (channel) => this.topicOf(channel)));
    return batch.through < batch.head ? "more" : "done";
  }

  private async catchUp(subscriptions: Subscription[]): Promise<boolean> {
    if (subscriptions.length === 0) return false;
    const { batch, due, delivery } = await this.read(subscriptions, "behind");
    await delivery.send(due);
    return subscriptions.every(({ position }) => position >= Math.max(batch.head, this.head - NEAR_POSITIONS));
  }

  /** Settles the subscriptions that cannot have their share, and gives the others as `due`. */
  private async read(
    subscriptions: Subscription[],
    lane: "live" | "behind",
  ): Promise<{ batch: Batch; due: Subscription[]; delivery: Delivery }> {
    const { hub, project } = this;
    const filterTimeoutMs = FILTER_TIMEOUT_MS[lane];
    const batch = await withDatabase(hub, project, (sql) =>
      readBatch({ hub, project, sql, filterTimeoutMs }, subscriptions),
    );
    const isSameLog = batch.secret === this.cursors?.secret;
    const cursors = this.adopt(batch);
    const apart = new Set(
      lane === "live"
        ? subscriptions.flatMap((one) => (batch.shares.get(one)?.problem === "filter" ? one.peer : []))
        : [],
    );
    this.stragglers.keepApart(subscriptions.filter(({ peer }) => apart.has(peer)));
    const due = subscriptions.filter((subscription) => {
      if (!isSameLog || subscription.state !== lane) return false;
      const problem = batch.shares.get(subscription)?.problem;
      if (problem instanceof AppError) this.end(subscription, problem.code, problem.message);
      else if (subscription.position < batch.trimmed) this.skip(subscription, batch.head, TOO_OLD);
      else if (problem) this.skip(subscription, batch.through, "Some changes could not be checked.");
      else return true;
      subscription.setTopic(undefined);
      return false;
    });
    return { batch, due, delivery: new Delivery(batch, cursors, (own, length) => this.stragglers.add(own, length)) };
  }

  private topicOf(channel: string): Topic {
    const topic = this.topics.get(channel) ?? new Topic(this.publisher, `${this.project.id}/${channel}`);
    this.topics.set(channel, topic);
    return topic;
  }
}
