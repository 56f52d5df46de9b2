import { MIB } from "../../shared/limits";
import type { ObjectAddress } from "../../shared/storage";
import { requireDiskRoom, requirePostgresRoom } from "../platform/disk-guard";
import { FairShares } from "../platform/fair-shares";
import { collectChunks } from "../platform/garbage";
import { turnForHeavyWork } from "../platform/heavy-work";
import { type Hub, perHub } from "../platform/hub";
import { draftAt, requireStorable } from "./access/rights";
import type { Chunks } from "./blob-store";
import { blobStoreOf } from "./blobs";
import { type FileCall, isUserCall, payerOf } from "./file-call";
import { type FileType, requireAllowedType } from "./file-types";
import { findPlace, type Place } from "./places";
import type { SizeCheck } from "./size-limits";

/** What an upload to S3 holds in memory at most, in MiB. A smaller one holds its own size. */
const HEAVIEST = 32;
/** A user has a third of the share that the Database key has: 4 large uploads, or 16 small ones. */
const USER_FACTOR = 3;
const LIGHTEST_FOR_A_USER = 8;

const sharesOf = perHub(
  () =>
    new FairShares({
      perOwner: 12 * HEAVIEST,
      maxWaiting: 500,
      maxWaitMs: 120_000,
      message: "Too many of your uploads are running at once. Send a few at a time.",
    }),
);

/** Runs an upload of `size` bytes, 0 if unknown, once the sender's earlier ones leave room for it. */
export async function inTurn<Result>(ctx: FileCall, size: number, work: () => Promise<Result>): Promise<Result> {
  ctx.call.keepOpen();
  if (!ctx.user && !ctx.hub.config.s3) return work();
  const memory = Math.min(Math.ceil(size / MIB) || HEAVIEST, HEAVIEST);
  const weight = ctx.user ? USER_FACTOR * Math.max(memory, LIGHTEST_FOR_A_USER) : memory;
  return sharesOf(ctx.hub).run(payerOf(ctx), work, weight, ctx.call);
}

export function requireRoom(hub: Hub, comingBytes = 0): void {
  if (hub.config.s3) requirePostgresRoom(hub);
  else requireDiskRoom(hub, comingBytes);
}

/** Judges an upload by the policies and the bucket's types before its first byte. `isExact` is about `size`. */
export async function admitAt(
  ctx: FileCall,
  address: ObjectAddress,
  type: FileType,
  size: number,
  isExact: boolean,
): Promise<Place> {
  // Taking in many large bodies makes for long turns already, so their uploads start one by one.
  if (size > MIB) await turnForHeavyWork();
  const place = await findPlace(ctx, address);
  if (isUserCall(ctx)) await requireStorable(ctx, draftAt(ctx, address, { ...type, size }), place, !isExact);
  requireAllowedType(place.bucket, type);
  return place;
}

/** Returns the size. */
export async function writeBlob(hub: Hub, blobId: string, chunks: Chunks, checkSize?: SizeCheck): Promise<number> {
  let size = 0;
  async function* counted(): Chunks {
    for await (const chunk of chunks) {
      size += chunk.length;
      checkSize?.(size);
      requireRoom(hub);
      yield chunk;
      collectChunks(chunk.length);
    }
  }
  await blobStoreOf(hub).write(blobId, counted());
  return size;
}
