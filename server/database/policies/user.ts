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

/** A token comes many times, and its account seldom changes in between. */
const lastUsers = new WeakMap<object, { account: string; user: DatabaseUser }>();
const MAX_REMEMBERED = 2000;

/** The claims are the token's, with the account as it is now, and under the names that Supabase's policies read. */
export function toDatabaseUser(
  { id, email, app_metadata, user_metadata = {}, is_anonymous = false }: Identity,
  tokenClaims: Record<string, unknown>,
): DatabaseUser {
  const role = "authenticated";
  const current = { sub: id, email, phone: "", role, app_metadata, user_metadata, is_anonymous };
  const account = JSON.stringify(current);
  const known = lastUsers.get(tokenClaims);
  if (known?.account === account) return known.user;
  const all = { aal: "aal1", amr: [], session_id: tokenClaims.sid, ...tokenClaims, ...current };
  const user: DatabaseUser = { role, id, claims: JSON.stringify(all), caller: id };
  if (account.length <= MAX_REMEMBERED) lastUsers.set(tokenClaims, { account, user });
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
