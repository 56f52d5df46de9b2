import type { PgDatabase } from "drizzle-orm/pg-core";
import { drizzle, type PostgresJsQueryResultHKT } from "drizzle-orm/postgres-js";
import type { Sql } from "postgres";
import { openClient } from "./client";

/** The control database, or a transaction on it. */
export type Database = PgDatabase<PostgresJsQueryResultHKT>;

export type ControlDatabase = Database & { $client: Sql };

export const CONTROL_CONNECTIONS = 10;

export function openControlDatabase(url: string): ControlDatabase {
  const client = openClient(url, {
    max: CONTROL_CONNECTIONS,
    idle_timeout: 300,
    queue_timeout: 5,
    // A Postgres that is frozen or cut off enforces no limit of its own. Longer work takes a maintenance connection.
    query_timeout: 10,
    cancel_timeout: 2,
    connection: { TimeZone: "UTC", DateStyle: "ISO" },
  });
  return drizzle(client, { casing: "snake_case" });
}

/** The row of a statement that always returns one, such as an insert. */
export function onlyRow<Row>([row]: Row[]): Row {
  if (row === undefined) throw new Error("The statement returned no row.");
  return row;
}

/** Runs a frequent query in one round trip. Any other is first described and planned, which takes a second one. */
export function runPrepared<Result>(query: { prepare(name: string): { execute(): Promise<Result> } }): Promise<Result> {
  // The driver tells statements apart by their text.
  return query.prepare("frequent").execute();
}

/** Makes text literal inside a LIKE pattern. */
export function escapeLike(text: string): string {
  return text.replace(/[\\%_]/g, "\\$&");
}
