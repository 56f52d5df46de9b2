import { z } from "zod";
import { type ObjectAddress, objectPath } from "../../shared/storage";
import { equalInConstantTime, hmac } from "../platform/crypto/secrets";
import { AppError } from "../platform/errors";
import type { Hub } from "../platform/hub";
import type { Project } from "../projects/project";
import { apiUrl } from "../projects/urls";
import { carriedUser, carry } from "./access/carried-user";
import { draftAt, fileAt, requireStorable, requireVisible } from "./access/rights";
import { getBucket } from "./buckets";
import { type FileCall, isUserCall, type UserCall } from "./file-call";
import { guessType } from "./file-types";
import { findPlace } from "./places";

export interface Grant extends ObjectAddress {
  method: "GET" | "PUT";
}

/** What a user's URL is tied to, so that it opens no more than they could. The Database key's has neither. */
const binding = z.object({ objectId: z.string().optional(), user: carriedUser.optional() });
type Binding = z.infer<typeof binding>;

/** The Database key's hash is signed too, so that rotating a leaked key ends the URLs that were made with it. */
function tokenFor(hub: Hub, project: Project, grant: Grant, expiresAt: number, bound: string[]): string {
  const signed = JSON.stringify([
    project.id,
    project.dbKeyHash,
    grant.method,
    grant.bucket,
    grant.key,
    expiresAt,
    ...bound,
  ]);
  return [expiresAt, ...bound, hmac(hub.secrets.keyFor("signed-url"), signed, "hex")].join(".");
}

async function bindToUser(ctx: UserCall, grant: Grant): Promise<Binding> {
  const place = await findPlace(ctx, grant);
  if (grant.method === "GET") return { objectId: (await requireVisible(ctx, grant, fileAt(place))).id };
  await requireStorable(ctx, draftAt(ctx, grant, { size: 1, ...guessType(grant.key) }), place, true);
  return { user: carry(ctx.user) };
}

export async function signUrl(ctx: FileCall, grant: Grant, expiresIn: number): Promise<string> {
  const { hub, project } = ctx;
  if (!isUserCall(ctx)) await getBucket(hub, project, grant.bucket);
  const bound = isUserCall(ctx)
    ? [Buffer.from(JSON.stringify(await bindToUser(ctx, grant))).toString("base64url")]
    : [];
  const token = tokenFor(hub, project, grant, hub.clock.now() + expiresIn * 1000, bound);
  return `${apiUrl(hub, project)}${objectPath(grant)}?token=${token}`;
}

/** `seconds` is the whole seconds for which the token stays valid. */
export function requireSignature(
  hub: Hub,
  project: Project,
  grant: Grant,
  token: string,
): { seconds: number; bound: Binding } {
  const expiresAt = Number.parseInt(token, 10);
  const bound = token.split(".").slice(1, -1);
  if (!equalInConstantTime(token, tokenFor(hub, project, grant, expiresAt, bound))) {
    throw new AppError("invalid_token", `This URL is not signed for a ${grant.method} of this object.`);
  }
  if (expiresAt <= hub.clock.now()) throw new AppError("token_expired", "This signed URL has expired.");
  return {
    seconds: Math.floor((expiresAt - hub.clock.now()) / 1000),
    bound: bound[0] === undefined ? {} : binding.parse(JSON.parse(Buffer.from(bound[0], "base64url").toString())),
  };
}
