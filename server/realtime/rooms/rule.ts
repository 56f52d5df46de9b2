import { z } from "zod";
import { identityStatement } from "../../database/policies/gate";
import { prepareAccess } from "../../database/policies/prepare";
import type { DatabaseUser } from "../../database/policies/user";
import { execute } from "../../database/rows/execute";
import { Parameters } from "../../database/rows/statement";
import { alterDatabase, runStatement } from "../../database/transaction";
import type { Hub } from "../../platform/hub";
import type { Topic } from "../../platform/postgres/bus";
import { isRefusal } from "../../platform/postgres/errors";
import { withDatabase } from "../../projects/database";
import type { Project } from "../../projects/project";

/** Carries the id of a project whose rule for rooms was changed. */
export const roomRuleChanged: Topic<string> = { name: "room-rule-changed", payload: z.string() };

const RULE = "auth_hub.room_rule";
const [OPENING, CLOSING] = ["begin return (\n", "\n); end"];
/** The class of SQLSTATE for SQL that is wrong whatever the values. */
const BAD_SQL = "42";

export interface RoomRights {
  join: boolean;
  send: boolean;
}

/** A function that was written by hand is shown whole. */
export async function readRoomRule(hub: Hub, project: Project): Promise<string | null> {
  const [found] = await withDatabase(hub, project, (sql) =>
    sql.unsafe<{ body: string }[]>(
      `select prosrc as body from pg_proc where oid = to_regprocedure('${RULE}(text, text)')`,
    ),
  );
  if (!found) return null;
  const { body } = found;
  return body.startsWith(OPENING) && body.endsWith(CLOSING) ? body.slice(OPENING.length, -CLOSING.length) : body;
}

export async function writeRoomRule(hub: Hub, project: Project, rule: string | null): Promise<void> {
  if (rule !== null) await prepareAccess(hub, project);
  await alterDatabase(hub, project, async (sql) => {
    await sql.unsafe(`drop function if exists ${RULE}(text, text)`);
    if (rule === null) return;
    const tag = `$rule${Bun.hash(rule).toString(36)}$`;
    // In PL/pgSQL a column that is also called room is an error. In an SQL function it would silently win.
    await runStatement(
      sql,
      `create function ${RULE}(room text, action text) returns boolean language plpgsql stable as ${tag}${OPENING}${rule}${CLOSING}${tag}`,
    );
    await sql.unsafe(`grant execute on function ${RULE} to public; savepoint trial`);
    await sql.unsafe(`select ${RULE}(null, null)`).catch(async (error: unknown) => {
      if (!isRefusal(error) || error.code.startsWith(BAD_SQL)) throw error;
      await sql.unsafe("rollback to trial");
    });
  });
  await hub.bus.publish(hub.db, roomRuleChanged, project.id);
}

/** Runs the rule as the user. No rule, or one that fails, allows nothing. */
export async function askRoomRule(hub: Hub, project: Project, user: DatabaseUser, room: string): Promise<RoomRights> {
  await prepareAccess(hub, project, user.role);
  const ask = async (action: keyof RoomRights): Promise<boolean> => {
    const parameters = new Parameters();
    const text = `select ${RULE}(${parameters.bind(room)}::text, ${parameters.bind(action)}::text)::text as json`;
    const statements = [identityStatement(user), { text, parameters }];
    try {
      const [, answer] = await withDatabase(hub, project, (sql, watch) => execute(sql, statements, watch), {
        user: user.caller,
      });
      return answer?.[0] === "true";
    } catch (error) {
      if (!isRefusal(error)) throw error;
      hub.log.debug("The rule for rooms is missing or failed", { projectId: project.id, sqlState: error.code });
      return false;
    }
  };
  const join = await ask("join");
  return { join, send: join && (await ask("send")) };
}
