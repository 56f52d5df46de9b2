import type { UserProfile } from "../../../shared/accounts";
import { FairShares } from "../../platform/fair-shares";
import { type Hub, perHub } from "../../platform/hub";
import { MAX_WAIT_MS } from "../../platform/postgres/call-shares";
import { groupedByTurn } from "../../platform/turn-groups";
import { toProfile } from "../users/users";
import type { AccessClaims } from "./access-tokens";
import { readSessionJson, SESSION_JSON } from "./session-json";

export type SessionClaims = Pick<AccessClaims, "sid" | "aud" | "sub" | "jti">;

export interface LiveSession {
  signedInAt: Date;
  user: UserProfile;
  /** The `xmin` of the session's row and of the user's, which every change of a row replaces. */
  versions: [string, string];
}

interface Question {
  claims: SessionClaims;
  last: LiveSession | undefined;
}

interface Change {
  index: number;
  versions: [string, string];
  /** Null once the session has ended. */
  json: string | null;
}

const GROUP_SIZE = 1000;
const CHECKS_PER_USER = 128;
const MAX_REMEMBERED_LENGTH = 2000;
/** No row has this version. */
const UNKNOWN = "0";

// As subqueries, the lists' length is hidden from the planner, which then keeps one plan for all.
const CHANGES = `
  select asked.place::int - 1 as index, array[s.xmin::text, u.xmin::text] as versions,
    case when u.id is not null then ${SESSION_JSON} end as json
  from unnest((select $1::text::uuid[]), (select $2::text::xid[]), (select $3::text::xid[]))
    with ordinality as asked(id, session_version, user_version, place)
  left join sessions s on s.id = asked.id
  left join users u on (u.project_id, u.id) = (s.project_id, s.user_id)
  where (s.xmin = asked.session_version and u.xmin = asked.user_version) is not true`;

/** A token comes many times, and its rows seldom change in between. Postgres then only has to confirm that. */
const lastSeen = new WeakMap<SessionClaims, LiveSession>();

function readChange(claims: SessionClaims, { versions, json }: Change): LiveSession | undefined {
  if (json === null) return undefined;
  const { session, user } = readSessionJson(json);
  const isTheirs = session.projectId === claims.aud && user.id === claims.sub;
  if (!isTheirs || session.revokedTokenIds.includes(claims.jti)) return undefined;
  const live = { signedInAt: session.createdAt, user: toProfile(user), versions };
  if (json.length <= MAX_REMEMBERED_LENGTH) lastSeen.set(claims, live);
  return live;
}

async function ask({ tokenChecks }: Hub, questions: Question[]): Promise<(LiveSession | undefined)[]> {
  const lists = [
    questions.map(({ claims }) => claims.sid),
    questions.map(({ last }) => last?.versions[0] ?? UNKNOWN),
    questions.map(({ last }) => last?.versions[1] ?? UNKNOWN),
  ].map((list) => `{${list.join()}}`);
  const changes = await tokenChecks.unsafe<Change[]>(CHANGES, lists, { prepare: true });
  const byIndex = new Map(changes.map((change) => [change.index, change]));
  return questions.map(({ claims, last }, index) => {
    const change = byIndex.get(index);
    return change ? readChange(claims, change) : last;
  });
}

const stateOf = perHub((hub) => ({
  askInGroup: groupedByTurn(GROUP_SIZE, (questions: Question[]) => ask(hub, questions)),
  // A large profile is read anew for each check, and everyone's checks queue on one connection.
  shares: new FairShares({
    perOwner: CHECKS_PER_USER,
    maxWaiting: Number.POSITIVE_INFINITY,
    maxWaitMs: MAX_WAIT_MS,
    message: `You have too many calls under way: ${CHECKS_PER_USER} of your tokens are checked at once. Wait for their answers before you send more.`,
  }),
}));

/**
 * A token's session, unless either was revoked. Asks Postgres every time, so revocation holds at once on every node.
 * The calls of one turn of the event loop share the query, which starts after all of them.
 */
export function findLiveSession(hub: Hub, claims: SessionClaims): Promise<LiveSession | undefined> {
  const { askInGroup, shares } = stateOf(hub);
  return shares.run(claims.sub, () => askInGroup({ claims, last: lastSeen.get(claims) }));
}
