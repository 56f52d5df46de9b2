import type { PostgresError, Sql } from "postgres";
import type { Operation } from "../../../shared/data";
import { AppError } from "../../platform/errors";
import { isRefusal } from "../../platform/postgres/errors";
import type { Watch } from "../../platform/postgres/lease";
import { withoutRowValues } from "../policies/redact-errors";
import { explainRefusal, speaksForItself, wasRaised } from "../postgres-errors";
import { ANSWER_TOO_LARGE, answerTooLarge } from "./answer-meter";
import { execute } from "./execute";
import { Parameters, type Statement } from "./statement";
import { type DataCall, planFromCatalog, type Step } from "./steps";

/** How often to start over while a migration keeps changing the tables. */
const MAX_ATTEMPTS = 5;
const WROTE_WHILE_READ_ONLY = "25006";
const READ_ONLY = "select set_config('transaction_read_only', 'on', true) as json";

export interface Connection {
  sql: Sql;
  watch: Watch;
  /** Set while nothing may be added to the database. It is the answer to a function that tries to write. */
  full: AppError | undefined;
}

/**
 * Runs operations in one transaction and gives the JSON of each answer. Cached shapes are trusted until something
 * fails. A failure writes nothing, so it is safe to try again if a table turns out to have changed.
 */
export async function runOperations(
  { sql, watch, full }: Connection,
  call: DataCall,
  cached: Step[] | null,
): Promise<string[]> {
  let steps = cached ?? (await planFromCatalog(sql, call));
  for (let attempt = 1; ; attempt++) {
    const statements = steps.flatMap((step) => step.plan.statements);
    if (full) statements.unshift({ text: READ_ONLY, parameters: new Parameters(), silent: true });
    try {
      const results = (await execute(sql, statements, watch)).filter((_, index) => !statements[index]?.silent);
      return steps.map(({ plan }) =>
        plan.render(results.splice(0, plan.statements.filter((one) => !one.silent).length)),
      );
    } catch (error) {
      if (!isRefusal(error)) throw error;
      if (full && error.code === WROTE_WHILE_READ_ONLY) throw full;
      if (error.message.includes(ANSWER_TOO_LARGE)) throw answerTooLarge(call.meter.maxBytes);
      const mayBeStale = attempt < MAX_ATTEMPTS && !speaksForItself(error);
      const current = mayBeStale ? await planFromCatalog(sql, call) : steps;
      if (steps.every((step, index) => step.signature === current[index]?.signature)) {
        const failed = statements[error.index ?? 0];
        const index = Math.max(
          0,
          steps.findIndex(({ plan }) => plan.statements.some((one) => one === failed)),
        );
        throw call.blame(await explain(sql, call, error, failed, call.operations[index]), index);
      }
      steps = current;
    }
  }
}

async function explain(
  sql: Sql,
  { user }: DataCall,
  error: PostgresError,
  failed: Statement | undefined,
  operation: Operation | undefined,
): Promise<AppError> {
  const explained = await explainRefusal(sql, error, failed);
  if (!user || (operation?.op === "call" && wasRaised(error))) return explained;
  const redacted = withoutRowValues(explained);
  const readsBack = (operation?.op === "create" || operation?.op === "update") && operation.returning !== false;
  // Postgres words it alike whether the policy for writing the row failed, or the one for reading it back.
  if (!readsBack || error.routine !== "ExecWithCheckOptions" || redacted.code !== "permission_denied") return redacted;
  const message = `${redacted.message}. If the caller may write this row but not read it, send "returning": false.`;
  return new AppError(redacted.code, message, redacted.details);
}
