import type { Sql } from "postgres";
import type { Row } from "../../../shared/data";
import type { Subscribe, Subscribed } from "../../../shared/realtime";
import { prepareAccess } from "../../database/policies/prepare";
import { withoutRowValues } from "../../database/policies/redact-errors";
import type { DatabaseUser } from "../../database/policies/user";
import { explainRefusal } from "../../database/postgres-errors";
import { execute } from "../../database/rows/execute";
import { type Hub, perHub } from "../../platform/hub";
import { isRefusal } from "../../platform/postgres/errors";
import { SharedCalls } from "../../platform/shared-calls";
import { withDatabase } from "../../projects/database";
import type { Project } from "../../projects/project";
import { unpack } from "../log/changes";
import { type LoggedTable, loadLoggedTable, readableColumns } from "../log/logged-table";
import { checkFilter, filtersStatement } from "./filters";
import { requireReadable } from "./sight";

type Description = Pick<Subscribed, "key" | "sorts">;

const loadsOf = perHub(() => new SharedCalls<LoggedTable | undefined>());

function describe(table: LoggedTable, user: DatabaseUser | undefined): Description {
  const readable = readableColumns(table, user?.role);
  const key = table.shape.key ?? [];
  const sorts = table.columns.flatMap(({ name, sortsAs }) =>
    sortsAs && readable.includes(name) ? [[name, sortsAs]] : [],
  );
  const tellsApart = key.every((name) => readable.includes(name)) && !table.shape.inherited;
  return { key: tellsApart ? key : [], sorts: Object.fromEntries(sorts) };
}

/** A run on no rows shows whether each value suits its column. */
async function tryValues(sql: Sql, table: LoggedTable, where: Row): Promise<void> {
  const statement = filtersStatement(unpack(table, [], 0), [{ where, places: [] }]);
  await execute(sql, [statement]).catch(async (error: unknown) => {
    throw isRefusal(error) ? withoutRowValues(await explainRefusal(sql, error, statement)) : error;
  });
}

/** Refuses a strict subscription as a read with its filter would be refused. Gives what `subscribed` says of the table. */
export async function admit(
  hub: Hub,
  project: Project,
  user: DatabaseUser | undefined,
  relation: number,
  { rows, where }: Subscribe,
): Promise<Description> {
  if (user) await prepareAccess(hub, project, user.role);
  const load = (): Promise<LoggedTable | undefined> =>
    withDatabase(hub, project, (sql) => loadLoggedTable(hub, project, sql, relation, true));
  const table = await loadsOf(hub).run(`${project.id}/${relation}`, load);
  if (!table) return {};
  requireReadable(table, user);
  if (where) {
    checkFilter(table, where, user?.role);
    await withDatabase(hub, project, (sql) => tryValues(sql, table, where), { user: user?.caller });
  }
  return rows ? describe(table, user) : {};
}
