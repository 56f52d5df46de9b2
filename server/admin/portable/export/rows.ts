import type { Sql } from "postgres";
import { quoteName } from "../../../database/rows/to-json";
import { AppError, messageOf } from "../../../platform/errors";
import type { Hub } from "../../../platform/hub";
import { onlyRow } from "../../../platform/postgres/control-database";
import { isPostgresError } from "../../../platform/postgres/errors";
import { managedName } from "../../../projects/managed-database";
import type { Project } from "../../../projects/project";
import { bytesEntry, type Entry, PIECE_BYTES, ROWS_FOLDER } from "../format";
import { LongSession, qualified, withColumns } from "../session";
import type { SourceTable } from "./catalog";

/** With row security off, a policy that would hide a row raises an error instead. */
const EXACT_VALUES = `set row_security = off; set search_path = ''; set extra_float_digits = 3; set intervalstyle = postgres`;

async function* copyOut(sql: Sql, table: SourceTable, place: number): AsyncGenerator<Entry> {
  const source = table.condition
    ? `(select ${table.columns.map(quoteName).join(", ")} from ${qualified(table)} ${table.condition})`
    : withColumns(table);
  let chunks: Buffer[] = [];
  let [size, number] = [0, 0];
  const finish = (): Entry => {
    const entry = bytesEntry(`${ROWS_FOLDER}${place}/${number++}`, Buffer.concat(chunks));
    [chunks, size] = [[], 0];
    return entry;
  };
  for await (const chunk of await sql.unsafe(`copy ${source} to stdout`).readable()) {
    chunks.push(chunk);
    size += chunk.length;
    if (size >= PIECE_BYTES) yield finish();
  }
  if (size > 0) yield finish();
}

/** The hub's own role in the snapshot of `sql`, if Postgres lets it past every policy. */
async function openUnfiltered(hub: Hub, project: Project, sql: Sql): Promise<LongSession | undefined> {
  const [mayBypass] = await hub.db
    .$client`select from pg_roles where rolname = current_user and (rolsuper or rolbypassrls)`;
  if (!mayBypass || project.encryptedDatabaseUrl !== null) return undefined;
  const { snapshot } = onlyRow(await sql<{ snapshot: string }[]>`select pg_export_snapshot() as snapshot`);
  const url = Object.assign(new URL(hub.databaseUrl), { pathname: `/${managedName(project.id)}` });
  // The driver prefers these to the path.
  for (const name of ["dbname", "database"]) url.searchParams.delete(name);
  const session = new LongSession(url.href, "auth-hub-export");
  await session.sql
    .unsafe(`begin isolation level repeatable read, read only; set transaction snapshot '${snapshot}'; ${EXACT_VALUES}`)
    .catch(async (error: unknown) => {
      await session[Symbol.asyncDispose]();
      throw error;
    });
  return session;
}

/** The owner's only way past forced policies. Nobody sees the change, but the table is locked until it is undone. */
async function* copyUnforced(sql: Sql, table: SourceTable, place: number): AsyncGenerator<Entry> {
  await sql.unsafe(`savepoint unforced; set local lock_timeout = '10s';
    alter table only ${qualified(table)} no force row level security`);
  yield* copyOut(sql, table, place);
  await sql.unsafe("rollback to savepoint unforced; release savepoint unforced");
}

/** Every row of `tables`, in the open transaction of `sql`. */
export async function* exportRows(hub: Hub, project: Project, sql: Sql, tables: SourceTable[]): AsyncGenerator<Entry> {
  await sql.unsafe(EXACT_VALUES);
  await using unfiltered = tables.some((table) => table.isFiltered)
    ? await openUnfiltered(hub, project, sql)
    : undefined;
  for (const [place, table] of tables.entries()) {
    try {
      if (!table.isFiltered) yield* copyOut(sql, table, place);
      // Only a plain COPY runs as the hub's role, since that calls none of the project's code.
      else if (unfiltered && !table.condition) yield* copyOut(unfiltered.sql, table, place);
      else yield* copyUnforced(sql, table, place);
    } catch (error) {
      if (!isPostgresError(error)) throw error;
      throw new AppError("conflict", `Not every row of ${qualified(table)} can be read: ${messageOf(error)}.`);
    }
  }
  await unfiltered?.checkUnbroken();
}
