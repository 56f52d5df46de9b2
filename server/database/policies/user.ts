import type { UserProfile } from "../../../shared/accounts";
import { withUser } from "../../accounts/users/admin";
import { toProfile } from "../../accounts/users/users";
import type { Hub } from "../../platform/hub";
import type { Project } from "../../projects/project";
import { apiUrl } from "../../projects/urls";

/** Whom a statement runs for: a signed-in user, or a visitor with the publishable key. */
export interface DatabaseUser {
  role: "authenticated" | "anon";
  /** What `auth.uid()` returns. Empty for a visitor. */
  id: string;
  /** What `auth.jwt()` returns. */
  claims: string;
  /** Tells one caller from another in limits: a user's id, or a visitor's network. */
  caller: string;
}

interface Identity extends Pick<UserProfile, "id" | "app_metadata"> {
  email: string | null;
  user_metadata?: object;
  is_anonymous?: boolean;
}

/** The profile of a token stays the same object for as long as its account does not change. */
const lastUsers = new WeakMap<Identity, { tokenClaims: object; user: DatabaseUser }>();

/** The claims are the token's, with the account as it is now, and under the names that Supabase's policies read. */
export function toDatabaseUser(identity: Identity, tokenClaims: Record<string, unknown>): DatabaseUser {
  const last = lastUsers.get(identity);
  if (last?.tokenClaims === tokenClaims) return last.user;
  const { id, email, app_metadata, user_metadata = {}, is_anonymous = false } = identity;
  const role = "authenticated";
  const current = { sub: id, email, phone: "", role, app_metadata, user_metadata, is_anonymous };
  const all = { aal: "aal1", amr: [], session_id: tokenClaims.sid, ...tokenClaims, ...current };
  const user: DatabaseUser = { role, id, claims: JSON.stringify(all), caller: id };
  lastUsers.set(identity, { tokenClaims, user });
  return user;
}

export function toVisitor(project: Project, network = ""): DatabaseUser {
  return { role: "anon", id: "", claims: `{"role":"anon","aud":"${project.id}"}`, caller: `visitor ${network}` };
}

/** The user as an operator's preview needs them. There is no token, so there are no claims about a session. */
export function impersonate(hub: Hub, project: Project, userId: string): Promise<DatabaseUser> {
  const claims = { iss: apiUrl(hub, project), aud: project.id };
  return withUser(hub, project, userId, (user) => toDatabaseUser(toProfile(user), claims));
}
