import type { Sql } from "postgres";
import { AppError } from "../../platform/errors";
import { IS_STORAGE_INTERNAL } from "../supabase/storage-schema";
import { type ColumnType, loadTypes } from "./column-types";
import { SORTS_BY_ICU_ROOT } from "./prefix-range";
import { isJsonReady, namedJsonReady, objectOf, quoteName } from "./to-json";

interface CatalogColumn {
  name: string;
  typeOid: number;
  /** The type as declared, with its domain and length. */
  declaredType: string;
  /** The declared type's array type; null when it is an array already. */
  declaredArrayType: string | null;
  isDomain: boolean;
  /** Postgres computes it from other columns. */
  computed: boolean;
  /** GENERATED ALWAYS AS IDENTITY. */
  fixedIdentity: boolean;
  /** The SQL name of the sequence that numbers it, if the project's role may move that. */
  sequence: string | null;
  /** It sorts by ICU's root collation, under which LIKE needs help to use an index. */
  icuRoot?: boolean;
}

interface CatalogTable {
  schema: string;
  name: string;
  /** Its rows have a physical address, unlike those of a view. */
  stored: boolean;
  inherited: boolean;
  /** An ordinary table, on whose inserts no trigger but the change log's, no rule and no deferred check follows. */
  plain: boolean;
  /** The primary key, else a unique index over columns that are never null. */
  key: string[] | null;
  columns: CatalogColumn[] | null;
}

export interface Column extends CatalogColumn {
  type: ColumnType;
  quoted: string;
  /** The column in a statement, where the table is always aliased as t. */
  reference: string;
  /** Its entry in a select list that becomes JSON. */
  output: string;
  /** Whether a value can be large, and if so whether it is text, whose length Postgres knows without reading it. */
  bulk: "none" | "text" | "other";
  /** Set for a place inside a JSON column. `value` tells JSON's null from a missing key, and `reference` does not. */
  path?: { base: Column; value: string };
}

/** What statements need to know of a table, with the pieces of SQL that all of them share. */
export interface TableShape extends Omit<CatalogTable, "columns"> {
  quoted: string;
  columns: Map<string, Column>;
  /** The whole row t as one JSON object. */
  rowJson: string;
  /** A condition that Postgres can analyse only while the table still has this shape. */
  guard: string;
  /** Equal for two loads unless the table changed between them. */
  signature: string;
}

/** The tables, as c in the schema n, that can have triggers and policies. More conditions may follow. */
export const USER_TABLES = `
  pg_class c join pg_namespace n on n.oid = c.relnamespace
  where c.relkind in ('r', 'p') and not starts_with(n.nspname, 'pg_') and n.nspname not in ('information_schema', 'auth_hub')
    and not ${IS_STORAGE_INTERNAL}`;
/** How the API spells c. */
export const TABLE_LABEL =
  "case when pg_table_is_visible(c.oid) then c.relname::text else n.nspname || '.' || c.relname end";

/** An identity's sequence depends on its column, and a default depends on the sequence that it draws from. */
const COLUMN_SEQUENCE = `
  select format('%s.%I', s.relnamespace::regnamespace, s.relname) from pg_class s
  where s.oid = case when a.attidentity <> '' then (
      select min(objid) from pg_depend where classid = 'pg_class'::regclass and refclassid = classid
        and refobjid = c.oid and refobjsubid = a.attnum and deptype = 'i')
    else (
      select min(d.refobjid) from pg_attrdef f
        join pg_depend d on d.classid = 'pg_attrdef'::regclass and d.objid = f.oid and d.refclassid = 'pg_class'::regclass
      where f.adrelid = c.oid and f.adnum = a.attnum and d.refobjid <> c.oid
        and pg_get_expr(f.adbin, f.adrelid) ~ '^nextval[(][^()]*[)]$') end
    and s.relkind = 'S' and pg_has_role(s.relowner, 'usage')`;

const TABLE_QUERY = `
  select json_build_object(
    'schema', n.nspname, 'name', c.relname, 'stored', c.relkind in ('r', 'p', 'm'),
    'inherited', c.relkind = 'r' and c.relhassubclass,
    'plain', c.relkind = 'r' and not c.relhasrules
      and not exists (select from pg_trigger where tgrelid = c.oid and (tgdeferrable or not tgisinternal)
        and tgfoid::regproc::text <> 'auth_hub.notify_change'),
    'key', (
      select json_agg(a.attname order by k.position)
      from pg_index i, unnest(i.indkey) with ordinality k(attnum, position)
        left join pg_attribute a on a.attrelid = c.oid and a.attnum = k.attnum
      where i.indrelid = c.oid and i.indisunique and i.indisvalid and i.indpred is null and k.position <= i.indnkeyatts
      group by i.indexrelid, i.indisprimary having every(a.attnotnull is true)
      order by i.indisprimary desc, i.indexrelid limit 1),
    'columns', (
      select json_agg(json_build_object(
        'name', a.attname, 'typeOid', a.atttypid::int8, 'declaredType', format_type(a.atttypid, a.atttypmod),
        'declaredArrayType', format_type(nullif(t.typarray, 0), -1), 'isDomain', t.typtype = 'd',
        'computed', a.attgenerated <> '', 'fixedIdentity', a.attidentity = 'a',
        'icuRoot', ${SORTS_BY_ICU_ROOT}, 'sequence', (${COLUMN_SEQUENCE})) order by a.attnum)
      from pg_attribute a join pg_type t on t.oid = a.atttypid
      where a.attrelid = c.oid and a.attnum > 0 and not a.attisdropped)
  ) as table
  from pg_class c join pg_namespace n on n.oid = c.relnamespace
  where c.relname in ($1::text::name, substr($1, strpos($1, '.') + 1)::name)
    and (c.relname::text = $1 and pg_table_is_visible(c.oid) or n.nspname || '.' || c.relname = $1)
    and c.relkind in ('r', 'p', 'v', 'm', 'f')
    and not starts_with(n.nspname, 'pg_') and n.nspname not in ('information_schema', 'auth_hub')
  order by c.relname::text = $1 desc limit 1`;

/** Looks up `table` or `schema.table`, spelled exactly. The system catalogs and the hub's own tables are not tables of the API. */
export async function loadShape(sql: Sql, name: string): Promise<TableShape> {
  const [found] = name.includes("\0")
    ? []
    : await sql.unsafe<{ table: CatalogTable }[]>(TABLE_QUERY, [name], { prepare: true });
  if (!found) throw new AppError("table_not_found", `Table "${name}" does not exist.`, { table: name });

  const { table } = found;
  const entries = table.columns ?? [];
  const typeOids = entries.map((entry) => entry.typeOid);
  const typeOf = await loadTypes(sql, typeOids);
  const columns = entries.map((entry) => describeColumn(entry, typeOf(entry.typeOid)));
  const quoted = `${quoteName(table.schema)}.${quoteName(table.name)}`;
  const output = columns.map((column) => column.output).join(", ");
  const signature = signatureOf([table, columns.map((column) => column.type)]);
  return {
    ...table,
    quoted,
    columns: new Map(columns.map((column) => [column.name, column])),
    rowJson: columns.every((column) => column.output === column.reference) ? "row_to_json(t.*)" : objectOf(output),
    // The comment keeps a statement that was prepared for a dropped type from serving a new type of the same name.
    guard: `/* ${signature} */ ${shapeGuard(quoted, columns)}`,
    signature,
  };
}

/** The shape of rows that no table holds, such as those that a function returns. */
export function shapeOfRows(name: string, fields: { name: string; type: ColumnType }[]): TableShape {
  const columns = fields.map((field) => looseColumn(field.name, field.type));
  const output = columns.map((column) => column.output).join(", ");
  const table = { schema: "", name, quoted: "", stored: false, inherited: false, plain: false, key: [] };
  const byName = new Map(columns.map((column) => [column.name, column]));
  return { ...table, columns: byName, rowJson: objectOf(output), guard: "true", signature: "" };
}

/** A named value that belongs to no table. */
export function looseColumn(name: string, type: ColumnType, declaredType = type.name): Column {
  const plain = { typeOid: 0, declaredArrayType: null, computed: false, fixedIdentity: false, sequence: null };
  // It may be a domain, and relabelling any other value does no harm.
  return describeColumn({ ...plain, name, declaredType, isDomain: type.kind === "plain" }, type);
}

export function signatureOf(facts: unknown): string {
  return Bun.hash(JSON.stringify(facts)).toString(36);
}

export function columnOf(shape: TableShape, name: string): Column {
  const column = shape.columns.get(name);
  if (column) return column;
  throw new AppError("unknown_column", `Table "${shape.name}" has no column "${name}".`, { column: name });
}

function describeColumn(entry: CatalogColumn, type: ColumnType): Column {
  const quoted = quoteName(entry.name);
  const reference = `t.${quoted}`;
  return {
    ...entry,
    type,
    quoted,
    reference,
    output: isJsonReady(type, entry.declaredType) ? reference : namedJsonReady(reference, entry.name, type),
    bulk: bulkOf(type, entry.declaredType),
  };
}

function bulkOf(type: ColumnType, declaredType: string): Column["bulk"] {
  const isShort = /^(numeric|character|character varying)\(\d{1,3}(,\d+)?\)$/.test(declaredType);
  if (type.fixedSize || isShort) return "none";
  return ["text", "character varying", "bytea"].includes(type.name) ? "text" : "other";
}

/**
 * Postgres analyses a prepared statement again after DDL on its table. The row cast then fails if the number of
 * columns changed, and the array comparisons, which allow no implicit cast, fail if a name or a type did.
 * The coalesce tells x from x[], which array[] does not.
 */
function shapeGuard(table: string, columns: Column[]): string {
  const checks = columns.map(({ quoted, declaredType, declaredArrayType }) => {
    const field = `(null::${table}).${quoted}`;
    return `array[${field}] = null::${declaredArrayType ?? declaredType} and coalesce(${field}, null::${declaredType}) is null`;
  });
  return [`row(${columns.map(() => "null").join()})::${table} is null`, ...checks].join(" and ");
}
