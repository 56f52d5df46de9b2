import type { Caller } from "../../platform/fair-shares";
import { type Hub, perHub } from "../../platform/hub";
import { isRefusal } from "../../platform/postgres/errors";
import type { Work } from "../../platform/postgres/pools";
import { groupedByTurn } from "../../platform/turn-groups";
import { withDatabase } from "../../projects/database";
import type { Project } from "../../projects/project";
import { execute } from "./execute";
import { Parameters, type Statement } from "./statement";

/** Small enough that Postgres works on one group while the hub reads the calls of the next. */
const GROUP_SIZE = 16;
/** A row that waits for another transaction must hold up neither its group nor, in turn, that transaction. */
const DO_NOT_WAIT: Statement = {
  text: "select set_config('lock_timeout', '50ms', true) as json",
  parameters: new Parameters(),
};

interface Member {
  project: Project;
  statement: Statement;
  caller: Caller | undefined;
}

const groupsOf = perHub((hub) => groupedByTurn(GROUP_SIZE, (group: Member[]) => commit(hub, group)));

/**
 * Lets inserts into one table that arrive in the same turn of the event loop share a transaction, because a commit
 * costs both sides more than a row does. Gives the statement's rows once they are committed. Gives undefined if the
 * caller is to run it alone: it had no company, or Postgres refused one of the group and so stored none.
 */
export function insertInGroup(hub: Hub, table: string, member: Member): Promise<string[] | undefined> {
  return groupsOf(hub)(member, member.project.id + table);
}

async function commit(hub: Hub, group: Member[]): Promise<string[][]> {
  const [first, second] = group;
  if (!first || !second) return [];
  const statements = [DO_NOT_WAIT, ...group.map((member) => member.statement)];
  const caller: Caller = {
    waitedMs: 0,
    get hasHungUp(): boolean {
      return group.every((member) => member.caller?.hasHungUp);
    },
  };
  try {
    const work: Work<string[][]> = (sql, watch) => execute(sql, statements, watch);
    return (await withDatabase(hub, first.project, work, { caller })).slice(1);
  } catch (error) {
    // After a lost connection nobody knows whether the rows were stored, so they are not sent again.
    if (isRefusal(error)) return [];
    throw error;
  }
}
