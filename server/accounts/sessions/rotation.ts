import { currentTime, secondsFromNow } from "../../platform/clock";
import { hashToken } from "../../platform/crypto/secrets";
import { type Hub, perHub } from "../../platform/hub";
import { isRefusal } from "../../platform/postgres/errors";
import { groupedByTurn } from "../../platform/turn-groups";
import type { Project } from "../../projects/project";
import { readSessionJson, SESSION_JSON, type SessionOfUser } from "./session-json";
import { REFRESH_TOKEN_SECONDS } from "./sessions";

/** Small enough that Postgres works on one group while the hub signs the tokens of another. */
const GROUP_SIZE = 16;

interface Rotation {
  project_id: string;
  earliest: Date;
  hash: string;
  successor_hash: string;
  idempotency_hash: string | null;
}

/** Sessions that began at or before this time have outlasted the project's `sessionMaxSeconds`. */
export function earliestSignIn(hub: Hub, { sessionMaxSeconds }: Project): Date {
  return sessionMaxSeconds === null ? new Date(0) : secondsFromNow(hub.clock, -sessionMaxSeconds);
}

const [ROTATIONS, NOW, EXPIRY] = ["$1::text::json", "$2::text::timestamptz", "$3::text::timestamptz"];

/**
 * Finds each row by its primary key. "is true" keeps a condition away from the
 * indexes that hold the rows of all users, and the subqueries cannot be turned into joins. It locks a session before its
 * token, as deleting a session does. A session's expiry is rounded up, so that the indexed column mostly stays as it is,
 * which spares Postgres all of the row's index entries.
 */
const rotationText = (lockOption: string): string => `
  with claimed as (
    select asked.hash, asked.successor_hash, asked.idempotency_hash, s.*
    from json_to_recordset(${ROTATIONS})
      as asked(project_id uuid, earliest timestamptz, hash text, successor_hash text, idempotency_hash text),
    lateral (
      select id, project_id, user_id, created_at, method, passed_second_factor, revoked_token_ids from sessions
      where (refreshable and project_id = asked.project_id and created_at > asked.earliest) is true and id = (
        select session_id from refresh_tokens
        where hash = asked.hash and (rotated_at is null and expires_at > ${NOW}) is true)
      for no key update ${lockOption}) s
  ), used as (
    update sessions set last_used_at = ${NOW}, expires_at = date_trunc('hour', ${EXPIRY}) + interval '1 hour'
    where id = any(array(select id from claimed))
  ), spent as (
    update refresh_tokens t
    set rotated_at = ${NOW}, idempotency_hash = (select idempotency_hash from claimed where hash = t.hash)
    where hash = any(array(select hash from claimed)) and rotated_at is null
    returning hash
  ), won as (
    select * from claimed where hash in (select hash from spent)
  ), issued as (
    insert into refresh_tokens (hash, session_id, expires_at) select successor_hash, id, ${EXPIRY} from won
  )
  select s.hash, (select ${SESSION_JSON} from users u where (u.project_id, u.id) = (s.project_id, s.user_id)) as json
  from won s`;

/** Waits for a revocation in progress. */
const ALONE = rotationText("");
/** One locked session must not hold up the others, and a group that waited could deadlock. */
const TOGETHER = rotationText("skip locked");

/** The tokens must all differ. Gives the session of each one that it has spent, by the token's hash. */
async function rotate(hub: Hub, text: string, rotations: Rotation[]): Promise<Map<string, string>> {
  const times = [currentTime(hub.clock), secondsFromNow(hub.clock, REFRESH_TOKEN_SECONDS)];
  const values = [JSON.stringify(rotations), ...times.map((time) => time.toISOString())];
  const rows = await hub.db.$client.unsafe<{ hash: string; json: string }[]>(text, values, { prepare: true });
  return new Map(rows.map(({ hash, json }) => [hash, json]));
}

/** Leaves out what has to be tried alone. Of several calls with one token, only the first takes part. */
async function rotateTogether(hub: Hub, group: Rotation[]): Promise<(string | undefined)[]> {
  const firsts = group.filter((one) => one === group.find(({ hash }) => hash === one.hash));
  if (firsts.length === 1) return [];
  try {
    const rotated = await rotate(hub, TOGETHER, firsts);
    return group.map((one) => (firsts.includes(one) ? rotated.get(one.hash) : undefined));
  } catch (error) {
    // After a lost connection nobody knows whether the tokens were spent, and a second try would look like theft.
    if (isRefusal(error)) return [];
    throw error;
  }
}

// Every client refreshes every quarter of an hour, and starting this statement and committing cost more than a row does.
const groupsOf = perHub((hub) => groupedByTurn(GROUP_SIZE, (group: Rotation[]) => rotateTogether(hub, group)));

/** Spends `token` for `successor`. Of parallel calls one wins. Gives nothing unless the token was live and unspent. */
export async function rotateToken(
  hub: Hub,
  project: Project,
  token: string,
  successor: string,
  idempotencyHash: string | null,
): Promise<SessionOfUser | undefined> {
  const rotation: Rotation = {
    project_id: project.id,
    earliest: earliestSignIn(hub, project),
    hash: hashToken(token),
    successor_hash: hashToken(successor),
    idempotency_hash: idempotencyHash,
  };
  const json = (await groupsOf(hub)(rotation)) ?? (await rotate(hub, ALONE, [rotation])).get(rotation.hash);
  return json === undefined ? undefined : readSessionJson(json);
}
