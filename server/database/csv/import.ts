import { pipeline } from "node:stream/promises";
import type { PostgresError, Sql } from "postgres";
import { type CsvOptions, type CsvPreview, PREVIEW_ROWS } from "../../../shared/csv";
import type { ColumnInfo, TableInfo } from "../../../shared/schema";
import { invalidCsv } from "../../platform/csv/errors";
import { AppError } from "../../platform/errors";
import { isRefusal } from "../../platform/postgres/errors";
import { explainRefusal } from "../postgres-errors";
import { quoteName } from "../rows/to-json";
import { findTable } from "../schema/catalog";
import { holdsText } from "./column-reader";
import { readTableRows } from "./table-rows";

const ESCAPES: Record<string, string> = { "\\": "\\\\", "\t": "\\t", "\n": "\\n", "\r": "\\r" };
const DEFAULT_MARK = "\\D";
const FIRST_VERSION_WITH_DEFAULT_MARK = 16;

type Bytes = AsyncIterable<Uint8Array>;

/** Copies a file into a table and gives the number of rows. The caller supplies the transaction. */
export async function importCsv(
  sql: Sql,
  name: string,
  bytes: Bytes,
  options: CsvOptions,
  warn: (message: string) => void,
): Promise<number> {
  const table = await findTable(sql, name);
  const { columns, batches } = await readTableRows(table, bytes, options, warn);
  const hasDefaults = Number.parseInt(String(sql.parameters.server_version), 10) >= FIRST_VERSION_WITH_DEFAULT_MARK;
  const blanks = columns.map((column) => blankFor(column, hasDefaults));
  /** Pairs of a row's number and its line, only where lines were skipped, for naming the line of a refused row. */
  const jumps: number[] = [];
  let count = 0;

  async function* copyText(): AsyncGenerator<string> {
    let nextLine = 0;
    for await (const rows of batches) {
      let text = "";
      for (const { line, cells } of rows) {
        count++;
        if (line !== nextLine) jumps.push(count, line);
        nextLine = line + 1;
        text += `${cells.map((cell, index) => (cell === null ? blanks[index] : escaped(cell))).join("\t")}\n`;
      }
      if (text) yield text;
    }
  }

  const names = columns.map((column) => quoteName(column.name)).join(", ");
  const marks = blanks.includes(DEFAULT_MARK) ? ` (default E'\\${DEFAULT_MARK}')` : "";
  try {
    await pipeline(copyText, await sql.unsafe(`copy ${table.quoted} (${names}) from stdin${marks}`).writable());
  } catch (error) {
    throw isRefusal(error) ? await refusedRow(sql, error, jumps) : error;
  }
  for (const column of columns) await advanceSequence(sql, table.quoted, column);
  return count;
}

export async function previewCsv(table: TableInfo, bytes: Bytes, options: CsvOptions): Promise<CsvPreview> {
  const warnings: string[] = [];
  const { file, columns, batches } = await readTableRows(table, bytes, options, (message) => warnings.push(message));
  const rows: CsvPreview["rows"] = [];
  let rowCount = 0;
  for await (const batch of batches) {
    rows.push(...batch.slice(0, PREVIEW_ROWS - rows.length).map((row) => row.cells));
    rowCount += batch.length;
  }
  const { delimiter, headerLine } = file;
  return {
    encoding: file.encoding(),
    delimiter,
    headerLine,
    columns: columns.map(({ name }) => name),
    rows,
    rowCount,
    ...(warnings.length > 0 && { warnings }),
  };
}

function escaped(value: string): string {
  return value.replace(/[\\\t\n\r]/g, (character) => ESCAPES[character] ?? character);
}

/** An empty cell is NULL where that is allowed, else the column's default, else empty text. */
function blankFor(column: ColumnInfo, hasDefaults: boolean): string {
  if (column.nullable) return "\\N";
  if (column.default !== null || column.identity !== null) return hasDefaults ? DEFAULT_MARK : "\\N";
  return holdsText(column) ? "" : "\\N";
}

async function refusedRow(sql: Sql, error: PostgresError, jumps: number[]): Promise<AppError> {
  const [, row, column = error.column_name] =
    /^COPY .*?, line (\d+)(?:, column (.*?): )?/m.exec(error.where ?? "") ?? [];
  const at = jumps.findLastIndex((number, index) => index % 2 === 0 && number <= Number(row));
  const line = at < 0 ? undefined : (jumps[at + 1] ?? 0) + Number(row) - (jumps[at] ?? 0);
  const isBadValue = error.code.startsWith("22") || error.code === "23502";
  const detail = isBadValue || !error.detail ? "." : `. ${error.detail}`;
  const located = invalidCsv(`${error.message.slice(0, 300)}${detail.slice(0, 300)}`.toWellFormed(), { line, column });
  if (isBadValue) return located;
  const { code } = await explainRefusal(sql, error);
  return new AppError(code, located.message, { line, column, constraint: error.constraint_name });
}

/** COPY leaves a sequence where it was, and the next insert would then draw an id that the file has used. */
async function advanceSequence(sql: Sql, table: string, column: ColumnInfo): Promise<void> {
  if (column.identity === null && !column.default?.startsWith("nextval(")) return;
  const name = quoteName(column.name);
  await sql.unsafe(
    `select setval(seqrelid, least(greatest(edge, seqmin), seqmax)::int8)
     from pg_sequence, lateral (
       select case when seqincrement > 0 then (select max(${name}) from ${table})::numeric
         else (select min(${name}) from ${table})::numeric end as edge) used
     where seqrelid = to_regclass(coalesce(pg_get_serial_sequence($1, $2), $3))
       and sign(seqincrement) * (edge - coalesce(pg_sequence_last_value(seqrelid), seqstart)) >= 0`,
    [
      table,
      column.name,
      /^nextval\('(.*)'::regclass\)$/s.exec(column.default ?? "")?.[1]?.replaceAll("''", "'") ?? null,
    ],
  );
}
