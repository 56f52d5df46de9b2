import type { UserProfile } from "../../../shared/accounts";
import { AppError } from "../../platform/errors";
import type { Hub } from "../../platform/hub";
import type { Project } from "../../projects/project";
import { type AccessClaims, isExpired, sessionDeadline } from "./access-tokens";
import { findLiveSession, type SessionClaims } from "./live-session";

/** A token's user, unless it was revoked. Many calls get the same object, so none may change it. */
export async function findTokenUser(
  hub: Hub,
  project: Project,
  claims: SessionClaims,
): Promise<UserProfile | undefined> {
  const live = await findLiveSession(hub, claims);
  // A token from before `sessionMaxSeconds` was set or lowered has a later expiry than its session.
  return live && !isExpired(hub, { exp: sessionDeadline(project, live.signedInAt) }) ? live.user : undefined;
}

/** Takes the claims of a token whose signature has been checked. */
export async function requireTokenUser(hub: Hub, project: Project, claims: AccessClaims): Promise<UserProfile> {
  if (isExpired(hub, claims)) throw new AppError("token_expired", "The access token has expired.");
  const user = await findTokenUser(hub, project, claims);
  if (!user) throw new AppError("token_revoked", "The access token has been revoked.");
  return user;
}
