import type { UserProfile } from "../../../shared/accounts";
import { AppError } from "../../platform/errors";
import { type Hub, perHub } from "../../platform/hub";
import { batchLoader } from "../../platform/postgres/batch-loader";
import type { Project } from "../../projects/project";
import { toProfile } from "../users/users";
import { type AccessClaims, isExpired, requireSigned, sessionDeadline } from "./access-tokens";
import { readSessionJson, SESSION_JSON } from "./session-json";

// As a subquery, the list's length is hidden from the planner, which then keeps one plan for all.
const LIVE_SESSIONS = `
  select s.id::text, ${SESSION_JSON} as json
  from sessions s join users u on (u.project_id, u.id) = (s.project_id, s.user_id)
  where s.id = any((select $1::text::uuid[])::uuid[])`;

const loaderOf = perHub(({ db }) =>
  batchLoader(async (ids) => {
    const values = [`{${ids.join()}}`];
    const rows = await db.$client.unsafe<{ id: string; json: string }[]>(LIVE_SESSIONS, values, { prepare: true });
    return new Map(rows.map(({ id, json }) => [id, json]));
  }),
);

interface Verdict {
  /** What Postgres said. */
  json: string;
  signedInAt: Date;
  user: UserProfile | undefined;
}

/** A token comes many times, and Postgres mostly says the same about it, which then need not be read again. */
const lastVerdicts = new WeakMap<AccessClaims, Verdict>();
const MAX_REMEMBERED_LENGTH = 2000;

function judge(claims: AccessClaims, json: string): Verdict {
  const last = lastVerdicts.get(claims);
  if (last?.json === json) return last;
  const { session, user } = readSessionJson(json);
  const holds =
    session.projectId === claims.aud && user.id === claims.sub && !session.revokedTokenIds.includes(claims.jti);
  const verdict = { json, signedInAt: session.createdAt, user: holds ? toProfile(user) : undefined };
  if (json.length <= MAX_REMEMBERED_LENGTH) lastVerdicts.set(claims, verdict);
  return verdict;
}

/** A token's user, unless it was revoked. Asks Postgres every time, so revocation holds at once on every node. */
export async function findTokenUser(
  hub: Hub,
  project: Project,
  claims: AccessClaims,
): Promise<UserProfile | undefined> {
  const json = await loaderOf(hub)(claims.sid);
  if (json === undefined) return undefined;
  const { signedInAt, user } = judge(claims, json);
  // A token from before `sessionMaxSeconds` was set or lowered has a later expiry than its session.
  return isExpired(hub, { exp: sessionDeadline(project, signedInAt) }) ? undefined : user;
}

export async function authenticate(
  hub: Hub,
  project: Project,
  token: string,
): Promise<{ user: UserProfile; claims: AccessClaims }> {
  const claims = requireSigned(project, token);
  if (isExpired(hub, claims)) throw new AppError("token_expired", "The access token has expired.");
  const user = await findTokenUser(hub, project, claims);
  if (!user) throw new AppError("token_revoked", "The access token has been revoked.");
  return { user, claims };
}
