import type { PostgresError, Sql } from "postgres";
import { AppError } from "../platform/errors";
import { isRefusal } from "../platform/postgres/errors";
import { CLOSED_TABLE } from "./policies/gate";
import { invalidValue, listText } from "./rows/from-json";
import { IDENTITY_CHANGED } from "./rows/plan-change";
import type { ColumnInput, Statement } from "./rows/statement";

const CODES: Record<string, AppError["code"]> = {
  "23001": "foreign_key_violation",
  "23502": "constraint_violation",
  "23503": "foreign_key_violation",
  "23505": "unique_violation",
  "23514": "constraint_violation",
  "23P01": "conflict",
  "40001": "conflict",
  "40P01": "conflict",
  "42501": "permission_denied",
  "44000": "constraint_violation",
  "53100": "unavailable",
  "53200": "unavailable",
  "55P03": "conflict",
  "57014": "statement_timeout",
  [CLOSED_TABLE]: "permission_denied",
};
const CHANGED_IDENTITY = new RegExp(`${IDENTITY_CHANGED}(.*):`, "s");

/** A function's own RAISE, whose words its author chose. */
export function wasRaised(error: PostgresError): boolean {
  return error.routine === "exec_stmt_raise";
}

/** Whether the cause lies in the stored rows or the server's load, so that neither a value nor a shape is suspect. */
export function speaksForItself(error: PostgresError): boolean {
  const fromDomain = error.code.startsWith("23") && !error.table_name;
  return error.code === "P0001" || wasRaised(error) || (error.code in CODES && !fromDomain);
}

export function refusalDetails(error: PostgresError): Record<string, string | undefined> {
  const { code: sqlState, constraint_name: constraint, column_name: column, detail, hint } = error;
  return { sqlState, constraint, column, detail, hint };
}

/** The API's error for a statement that Postgres refused. */
export async function explainRefusal(sql: Sql, error: PostgresError, statement?: Statement): Promise<AppError> {
  const identity = CHANGED_IDENTITY.exec(error.message)?.[1];
  if (identity !== undefined) return invalidValue(identity, "Postgres generates it, so it cannot be changed");
  const culprit = statement && !speaksForItself(error) ? await findBadValue(sql, statement.parameters.inputs) : null;
  return culprit ?? new AppError(CODES[error.code] ?? "sql_error", error.message, refusalDetails(error));
}

/** Postgres does not say which column a bad value was meant for, so each column's values are tried alone. */
async function findBadValue(sql: Sql, inputs: ColumnInput[]): Promise<AppError | null> {
  for (const [column, ofColumn] of Map.groupBy(inputs, (input) => input.column)) {
    for (const [type, group] of Map.groupBy(ofColumn, (input) => input.type)) {
      const texts = listText(group.flatMap((input) => input.texts));
      // json_to_record applies a length as an assignment does, where a cast would cut the value short.
      const probe =
        column.type.kind === "json"
          ? `select count(v::${type}) from unnest($1::text::text[]) v`
          : `select count(r.v) from unnest($1::text::text[]) u(v), json_to_record(json_build_object('v', u.v)) r(v ${type})`;
      try {
        await sql.unsafe(probe, [texts]);
      } catch (error) {
        if (!isRefusal(error)) throw error;
        return invalidValue(column.name, error.message);
      }
    }
  }
  return null;
}
