import type { Sql } from "postgres";
import type { IndexInfo, NewIndex } from "../../../shared/schema";
import { AppError } from "../../platform/errors";
import { quoteName } from "../rows/to-json";
import { findTable } from "./catalog";
import { applyChange } from "./change-log";

async function indexesOf(sql: Sql, quoted: string): Promise<IndexInfo[]> {
  const rows = await sql<{ info: IndexInfo }[]>`
    select json_build_object(
      'name', c.relname, 'unique', i.indisunique, 'method', m.amname, 'bytes', pg_relation_size(c.oid),
      'keys', array(select pg_get_indexdef(c.oid, key, true) from generate_series(1, i.indnkeyatts) key),
      'where', pg_get_expr(i.indpred, i.indrelid, true), 'scans', pg_stat_get_numscans(c.oid),
      'isConstraint', exists (select from pg_constraint where conindid = c.oid and contype in ('p', 'u', 'x'))) as info
    from pg_index i join pg_class c on c.oid = i.indexrelid join pg_am m on m.oid = c.relam
    where i.indrelid = to_regclass(${quoted}) order by not i.indisprimary, c.relname`;
  return rows.map((row) => row.info);
}

export async function listIndexes(sql: Sql, table: string): Promise<IndexInfo[]> {
  return indexesOf(sql, (await findTable(sql, table)).quoted);
}

export async function createIndex(sql: Sql, table: string, index: NewIndex): Promise<IndexInfo[]> {
  const { quoted } = await findTable(sql, table);
  const keys = index.columns.map(quoteName).join(", ");
  const name = index.name === undefined ? "" : ` ${quoteName(index.name)}`;
  await applyChange(
    sql,
    `create${index.unique ? " unique" : ""} index${name} on ${quoted} using ${index.method} (${keys})`,
  );
  return indexesOf(sql, quoted);
}

export async function dropIndex(sql: Sql, table: string, name: string): Promise<IndexInfo[]> {
  const { schema, quoted } = await findTable(sql, table);
  const index = (await indexesOf(sql, quoted)).find((one) => one.name === name);
  if (!index) throw new AppError("not_found", `Table "${table}" has no index "${name}".`);
  if (index.isConstraint)
    throw new AppError("conflict", `"${name}" belongs to a key or a constraint, and goes with it.`);
  await applyChange(sql, `drop index ${quoteName(schema)}.${quoteName(name)}`);
  return indexesOf(sql, quoted);
}
