import { MIB } from "../../shared/limits";
import type { HttpCall } from "../platform/api/http-call";
import { ADMIN_API } from "../platform/api/procedure";
import { FairShares } from "../platform/fair-shares";
import { type Hub, perHub } from "../platform/hub";
import { networkOf } from "../platform/net/addresses";
import { takeTurn, waitForTurn, weightOfJson } from "../platform/turn-shares";
import { knownProjectId } from "../projects/lookup";
import type { Route } from "./routes";

const WAITING = { maxWaiting: 256, maxWaitMs: 10_000 };
const CALLS_PER_TOKEN = 4;
const CALLS_PER_ROUTE = 64;
const BATCHED_CALLS = 256;
const MEDIUM_BODIES = 3 * MIB;
/** Parsed, checked and turned into SQL, a body takes several times its size. Beyond this, all weigh the same. */
const HEAVIEST_BODY = 3 * MIB;

/** Each value takes some hundred bytes in the hub and in Postgres, however short its text is. */
const DENSE_VALUES = 150_000;

const sharesOf = perHub(() => ({
  bodiesByCaller: new FairShares({
    ...WAITING,
    perOwner: 2 * HEAVIEST_BODY,
    message: `You have too many large requests under way: two of ${HEAVIEST_BODY / MIB} MiB or more run at once. Wait for their answers before you send more.`,
  }),
  mediumBodies: new FairShares({
    ...WAITING,
    maxWaiting: 1024,
    perOwner: MEDIUM_BODIES,
    message: `You have too many requests under way: their bodies may make ${MEDIUM_BODIES / MIB} MiB at once. Wait for their answers before you send more.`,
  }),
  batchedCalls: new FairShares({
    ...WAITING,
    perOwner: BATCHED_CALLS,
    message: `Too many batches from this IP address are under way: ${BATCHED_CALLS} of their calls run at once. Wait for their answers before you send more.`,
  }),
  bodiesByProject: new FairShares({
    ...WAITING,
    perOwner: 3 * HEAVIEST_BODY,
    total: 8 * HEAVIEST_BODY,
    message: `The project has too many large requests under way: three of ${HEAVIEST_BODY / MIB} MiB or more run at once. Try again shortly.`,
  }),
  denseBodies: new FairShares({
    ...WAITING,
    perOwner: 1,
    total: 2,
    message: `Requests of more than ${DENSE_VALUES} JSON values run one at a time, and too many are waiting. Send fewer at once.`,
  }),
  callsByToken: new FairShares({
    ...WAITING,
    perOwner: CALLS_PER_TOKEN,
    message: `You have too many calls under way: ${CALLS_PER_TOKEN} run at once. Wait for their answers before you send more.`,
  }),
  callsByRoute: new FairShares({
    ...WAITING,
    maxWaiting: 1024,
    perOwner: CALLS_PER_ROUTE,
    message: `The project has too many calls of this kind under way: ${CALLS_PER_ROUTE} run at once. Try again shortly.`,
  }),
}));

/** A call to /trpc names its project in its input, which has not been read yet. */
function starterOf(hub: Hub, call: HttpCall): string {
  return knownProjectId(hub, call.projectId) ?? networkOf(call.clientAddress);
}

/**
 * Gives a promise if the call has to wait. A POST always does: calls that start together pass each step side by side,
 * while its code is in the processor's cache, which saves a fifth of their time. A GET may need no wait at all.
 */
export function turnToStart(hub: Hub, call: HttpCall, method: string): Promise<void> | undefined {
  return (method === "POST" ? waitForTurn : takeTurn)(starterOf(hub, call));
}

/** Comes before a body is parsed that is not large by itself, but may be one of thousands. */
export async function admitMediumBody(hub: Hub, call: HttpCall, bytes: number): Promise<void> {
  await call.hold(sharesOf(hub).mediumBodies, call.sender, bytes);
  await waitForTurn(starterOf(hub, call), weightOfJson(bytes));
}

/** Comes before the calls of a tRPC batch are made, since each takes as much memory as one that came alone. */
export async function admitBatch(hub: Hub, call: HttpCall, size: number): Promise<void> {
  await call.hold(sharesOf(hub).batchedCalls, call.sender, size);
  await waitForTurn(starterOf(hub, call), size);
}

/** Comes before a large body is read, so that one which is sent slowly holds up only its own sender. */
export function admitSender(hub: Hub, call: HttpCall, bytes: number): Promise<void> {
  return call.hold(sharesOf(hub).bodiesByCaller, call.sender, Math.min(bytes, HEAVIEST_BODY));
}

/** Comes between reading a large body and parsing it. */
export function admitBody(hub: Hub, call: HttpCall, bytes: number): Promise<void> {
  return call.hold(sharesOf(hub).bodiesByProject, call.projectId ?? "", Math.min(bytes, HEAVIEST_BODY));
}

/** Comes before a body is parsed, if it has very many values. */
export async function admitValues(hub: Hub, call: HttpCall, values: number): Promise<void> {
  if (values > DENSE_VALUES) await call.hold(sharesOf(hub).denseBodies, call.projectId ?? "");
}

/**
 * Whether the route's calls take turns at the control database, whose few connections all projects share. Data calls
 * and logins have queues of their own, and a file may take hours to arrive.
 */
export function takesTurns({ name, method, path, meta }: Route): boolean {
  const hasOwnQueue = name.startsWith("db.") || name === "auth.login";
  return method !== "GET" && meta.rawBody === undefined && !hasOwnQueue && !path.startsWith(ADMIN_API);
}

/** One user's writes lock the same rows, so many of them at once would hold every connection while they wait. */
export async function admitCall(hub: Hub, call: HttpCall, route: Route, projectId: unknown): Promise<void> {
  const { callsByToken, callsByRoute } = sharesOf(hub);
  const token = call.bearerToken;
  if (token?.startsWith("eyJ")) await call.hold(callsByToken, token);
  if (typeof projectId === "string") await call.hold(callsByRoute, `${route.name} ${projectId}`);
}
