import { Stream } from "node:stream";
import type { PostgresError, Sql } from "postgres";
import { MAX_SQL_ROWS, type SqlRequest } from "../../../shared/data";
import { USE_THE_ADMIN_ROUTES } from "../../accounts/user-copy/schema";
import { AppError } from "../../platform/errors";
import { isRefusal } from "../../platform/postgres/errors";
import { refusalDetails } from "../postgres-errors";
import { renderResults, type StatementResult, type TextRow } from "./script-results";
import { findClientCopy, findPlace } from "./script-text";

/** Rows past this many characters are counted but not kept, so that no query can exhaust the hub's memory. */
const MAX_RESULT_CHARACTERS = 64 * 1024 * 1024;
/** What a value costs beyond its text and its column's name. */
const VALUE_OVERHEAD = 8;
const COPY_MESSAGE =
  "COPY FROM STDIN and COPY TO STDOUT need psql. Use INSERT (pg_dump --inserts) or SELECT, or connect with the project's connection string.";

/** The parts of the driver's result that a script's answer is made from. */
interface DriverResult {
  command: string | null;
  count: number | null;
  columns: { name: string; type: number }[] | null;
}

/** The text as Postgres is to get it, unless it cannot be run from here. */
export function toScript(text: string): string {
  // A space in place of the byte-order mark keeps error positions true to what was sent.
  const script = text.replace(/^\uFEFF/, " ");
  refuseAt(script, script.indexOf("\0"), "SQL cannot hold the character \\u0000. Is the file saved as UTF-16?");
  refuseAt(script, findClientCopy(script), COPY_MESSAGE);
  return script;
}

/** Runs a script on a connection that is closed afterwards, and gives the JSON of its results. */
export async function runScript(sql: Sql, request: SqlRequest, signal: AbortSignal): Promise<string> {
  const script = toScript(request.sql);
  const results = await collectResults(sql, script, request.maxRows ?? MAX_SQL_ROWS, signal).catch((error: unknown) => {
    throw isRefusal(error) ? scriptError(script, error) : error;
  });
  // The two times are equal only in the first statement of a transaction.
  const [state] = await sql.unsafe<{ open: boolean }[]>("select now() <> statement_timestamp() as open");
  if (state?.open) {
    throw new AppError("sql_error", "The script left a transaction open, so it was rolled back. End it with COMMIT.");
  }
  await sql.unsafe("reset role");
  return renderResults(sql, results);
}

/** Sent as one simple query, which Postgres runs as one transaction unless the script says otherwise. */
async function collectResults(
  sql: Sql,
  script: string,
  maxRows: number,
  signal: AbortSignal,
): Promise<StatementResult[]> {
  const collected = new Map<object, { rows: TextRow[]; seen: number }>();
  let room = MAX_RESULT_CHARACTERS;
  const outcome: DriverResult | DriverResult[] | Stream = await sql
    .unsafe(script)
    .parsers(keepText)
    .signal(signal)
    .values()
    .forEach((row: TextRow, result) => {
      const entry = collected.get(result) ?? { rows: [], seen: 0 };
      collected.set(result, entry);
      if (++entry.seen > maxRows || room < 0) return;
      for (const [index, { name }] of result.columns.entries()) {
        room -= (row[index]?.length ?? 0) + name.length + VALUE_OVERHEAD;
      }
      if (room >= 0) entry.rows.push(row);
    });
  return asList(outcome).flatMap((result) => {
    const { command, count, columns } = result;
    if (command === null) return [];
    const { rows, seen } = collected.get(result) ?? { rows: [], seen: 0 };
    return { command, rowCount: count ?? seen, columns: columns ?? [], rows, truncated: seen > rows.length };
  });
}

function keepText(): null {
  return null;
}

/** The driver gives one statement's result bare, and a stream for a COPY that the scan before did not notice. */
function asList(outcome: DriverResult | DriverResult[] | Stream): DriverResult[] {
  if (outcome instanceof Stream) {
    outcome.on("error", keepText);
    throw new AppError("sql_error", COPY_MESSAGE);
  }
  return "command" in outcome ? [outcome] : outcome;
}

function refuseAt(script: string, offset: number, message: string): void {
  if (offset < 0) return;
  const { position, line } = findPlace(script, (place) => place.offset >= offset);
  throw new AppError("sql_error", message, { position, line });
}

/** Postgres takes these for letters of a name, and its message then looks as if nothing were wrong. */
const LOOK_ALIKES: [RegExp, string][] = [
  [
    /[\u00a0\u2007\u202f\u200b\ufeff]/,
    "It holds a no-break or invisible space, as text from a web page can. Use a plain space.",
  ],
  [/[‘’“”]/, "It holds a curly quotation mark, as a word processor writes. Use a straight one."],
];

/** Postgres's message, with the likely cause where that is not plain. */
export function messageFor({ code, message }: PostgresError): string {
  const lookAlike = code.startsWith("42") && LOOK_ALIKES.find(([signs]) => signs.test(message));
  if (lookAlike) return `${message}. ${lookAlike[1]}`;
  // A script that adds users with their passwords fails on a missing column before the table's guard can speak.
  const isSecret = /^column "(encrypted_password|\w+_token\w*)" of relation "users" does not exist/.test(message);
  return isSecret ? `${message}. SQL cannot write to auth.users. ${USE_THE_ADMIN_ROUTES}` : message;
}

function scriptError(script: string, error: PostgresError): AppError {
  const details = { ...refusalDetails(error), context: error.where };
  if (!error.position) return new AppError("sql_error", messageFor(error), details);
  const { position, line, offset } = findPlace(script, (place) => place.position >= Number(error.position));
  const command = /^\\\S*/.exec(script.slice(offset, offset + 40))?.[0];
  const message = command
    ? `${command} is a psql command, not SQL. Remove line ${line}, or use psql.`
    : messageFor(error);
  return new AppError("sql_error", message, { ...details, position, line });
}
