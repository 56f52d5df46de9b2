import type { Sql } from "postgres";
import { AppError } from "../platform/errors";
import type { Hub } from "../platform/hub";
import { isRefusal } from "../platform/postgres/errors";
import { withOwnConnection } from "../projects/database";
import type { Project } from "../projects/project";
import { explainRefusal } from "./postgres-errors";
import { shapesOf } from "./rows/shape-cache";

/** While a statement waits for a table's lock, every other query of that table waits behind it. */
const LOCK_TIMEOUT = "5s";
const NAME_TAKEN = new Set(["42P07", "42701", "42710"]);
const HAS_DEPENDENTS = "2BP01";

/** Runs `work` in one transaction with no time limit. A failure closes the connection, which undoes all of it. */
export function inOwnTransaction<Result>(
  hub: Hub,
  project: Project,
  work: (sql: Sql) => Promise<Result>,
): Promise<Result> {
  return withOwnConnection(hub, project, async (sql) => {
    try {
      await sql.unsafe(`begin; set local lock_timeout = '${LOCK_TIMEOUT}'`);
      const result = await work(sql);
      await sql.unsafe("commit");
      shapesOf(hub).forget(project.id);
      return result;
    } catch (error) {
      if (!isRefusal(error)) throw error;
      const { code, message, details } = await explainRefusal(sql, error);
      if (error.code === HAS_DEPENDENTS) throw new AppError("conflict", `${message}: ${error.detail}`, details);
      throw new AppError(NAME_TAKEN.has(error.code) ? "conflict" : code, message, details);
    }
  });
}

/** Sent as a prepared statement, which Postgres refuses if an expression in it has smuggled in a second one. */
export async function runStatement(sql: Sql, statement: string): Promise<void> {
  await sql.unsafe(statement, [], { simple: false });
}

/** For the hub's own policies, functions and triggers, which one caller at a time may change. */
export function alterDatabase<Result>(
  hub: Hub,
  project: Project,
  work: (sql: Sql) => Promise<Result>,
): Promise<Result> {
  return inOwnTransaction(hub, project, async (sql) => {
    await sql.unsafe("select pg_advisory_xact_lock(hashtext('auth_hub'))");
    return work(sql);
  });
}
