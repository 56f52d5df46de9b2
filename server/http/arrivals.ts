import { MIB } from "../../shared/limits";
import type { HttpCall } from "../platform/api/http-call";
import { FairShares } from "../platform/fair-shares";
import { type Hub, perHub } from "../platform/hub";
import { networkOf } from "../platform/net/addresses";

/** Up to this size, a body costs less than the rest of its call. */
export const SMALL_BODY = 2048;
/** A smaller body is read at once, whatever else is going on. */
export const LARGE_BODY = 64 * 1024;
/** Bun takes up to this much of a body from its socket before anyone asks for it. */
const READ_AHEAD = 2 * MIB;
/** Some clients never state a length, however short their JSON is. */
const UNMEASURED_JSON = MIB / 4;
const BODIES_PER_SENDER = 32;
const BODIES_PER_NETWORK = 80;
const MEDIUM_BYTES_PER_NETWORK = 32 * MIB;

function sharesFor(bodies: number, whose: string): FairShares {
  return new FairShares({
    perOwner: bodies * READ_AHEAD,
    maxWaiting: 0,
    maxWaitMs: 0,
    message: `Too many large requests ${whose} are under way: at most ${bodies} of ${READ_AHEAD / MIB} MiB or more, or as many smaller ones as make ${(bodies * READ_AHEAD) / MIB} MiB. Send a few at a time.`,
  });
}

// Tokens are not checked yet, and a user can have many, so the address has a cap too.
const sharesOf = perHub(() => ({
  bySender: sharesFor(BODIES_PER_SENDER, "of yours"),
  byNetwork: sharesFor(BODIES_PER_NETWORK, "from this IP address"),
  mediumByNetwork: new FairShares({
    perOwner: MEDIUM_BYTES_PER_NETWORK,
    maxWaiting: 0,
    maxWaitMs: 0,
    message: `Too many requests from this IP address are under way: their bodies may make ${MEDIUM_BYTES_PER_NETWORK / MIB} MiB. Send fewer at a time.`,
  }),
}));

async function charge(hub: Hub, call: HttpCall, amount: number): Promise<void> {
  const { bySender, byNetwork } = sharesOf(hub);
  await call.hold(bySender, call.sender, amount);
  await call.hold(byNetwork, networkOf(call.clientAddress), amount);
}

/**
 * Comes before a call waits for anything, because a body takes memory even while it waits unread. Gives a promise
 * for any but a small one, which is refused at once if its sender has too many.
 */
export function admitArrival(hub: Hub, call: HttpCall, request: Request, isUpload: boolean): Promise<void> | undefined {
  if (request.method === "GET") return undefined;
  const declared = request.headers.get("content-length");
  if (declared === null) {
    if (!request.headers.has("transfer-encoding")) return undefined;
    return charge(hub, call, isUpload ? READ_AHEAD : UNMEASURED_JSON);
  }
  const bytes = Number(declared);
  if (bytes <= SMALL_BODY) return undefined;
  if (bytes <= LARGE_BODY) return call.hold(sharesOf(hub).mediumByNetwork, networkOf(call.clientAddress), bytes);
  return charge(hub, call, Math.min(bytes, READ_AHEAD));
}

/** For JSON of no stated length that has turned out to be large. */
export function admitGrowth(hub: Hub, call: HttpCall): Promise<void> {
  return charge(hub, call, READ_AHEAD - UNMEASURED_JSON);
}
