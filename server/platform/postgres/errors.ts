import { DrizzleQueryError } from "drizzle-orm/errors";
import postgres from "postgres";
import { systemCode } from "../errors";

export function isPostgresError(error: unknown): error is postgres.PostgresError {
  return error instanceof postgres.PostgresError;
}

/** Postgres turned a statement down, as opposed to the connection failing. */
export function isRefusal(error: unknown): error is postgres.PostgresError {
  return isPostgresError(error) && error.severity !== "FATAL" && error.severity !== "PANIC";
}

/** Drizzle's wrapper repeats the bound values in its message, so only its cause is safe to show or log. */
export function driverError(error: unknown): unknown {
  return error instanceof DrizzleQueryError ? error.cause : error;
}

const LOST_CONNECTION =
  /^(08(?!P01)...|53...|28...|3D000|57P0.|CONNECTION_\w+|CONNECT_TIMEOUT|QUEUE_TIMEOUT|QUERY_TIMEOUT|CANCEL_UNANSWERED|ECONN\w+|EPIPE|ETIMEDOUT|E(HOST|NET)UNREACH|ENOTFOUND|EAI_AGAIN)$/;

/** True when Postgres is down, restarting, out of resources or refusing our login, and the same call may work later. */
export function isDatabaseDown(error: unknown): boolean {
  const cause = driverError(error);
  // PgBouncer reports all its troubles as protocol violations. Postgres's own name the routine that raised them.
  const isFromPooler = isPostgresError(cause) && cause.code === "08P01" && !cause.routine;
  return isFromPooler || LOST_CONNECTION.test(systemCode(cause) ?? "");
}
