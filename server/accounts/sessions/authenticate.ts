import type { UserProfile } from "../../../shared/accounts";
import { AppError } from "../../platform/errors";
import type { Hub } from "../../platform/hub";
import type { Project } from "../../projects/project";
import { type AccessClaims, isExpired, sessionDeadline } from "./access-tokens";
import { findLiveSession, type LiveSession, type SessionClaims } from "./live-session";

/** A token from before `sessionMaxSeconds` was set or lowered has a later expiry than its session. */
function userOf(hub: Hub, project: Project, live: LiveSession | undefined): UserProfile | undefined {
  return live && !isExpired(hub, { exp: sessionDeadline(project, live.signedInAt) }) ? live.user : undefined;
}

/** A token's user, unless it was revoked. Many calls get the same object, so none may change it. */
export async function findTokenUser(
  hub: Hub,
  project: Project,
  claims: SessionClaims,
): Promise<UserProfile | undefined> {
  return userOf(hub, project, await findLiveSession(hub, claims));
}

/** Takes the claims of a token whose signature has been checked. */
export async function requireTokenUser(hub: Hub, project: Project, claims: AccessClaims): Promise<UserProfile> {
  if (isExpired(hub, claims)) throw new AppError("token_expired", "The access token has expired.");
  const user = userOf(hub, project, await findLiveSession(hub, claims));
  if (!user) throw new AppError("token_revoked", "The access token has been revoked.");
  return user;
}
