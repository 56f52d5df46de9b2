import type { PgDatabase } from "drizzle-orm/pg-core";
import { drizzle, type PostgresJsQueryResultHKT } from "drizzle-orm/postgres-js";
import type { Sql, TransactionSql } from "postgres";
import { openClient } from "./client";
import { ControlShares } from "./control-shares";

/** The control database, or a transaction on it. */
export type Database = PgDatabase<PostgresJsQueryResultHKT>;

/** Queries on `$client` wait for no turn. It is for those that serve the calls of many projects together. */
export type ControlDatabase = Database & { $client: Sql };

/** With the one for token checks. */
export const CONTROL_CONNECTIONS = 10;

/** The client as Drizzle uses it, with every statement and transaction waiting for its turn. */
function inTurns(client: Sql, shares: ControlShares): Sql {
  const unsafe = (...query: Parameters<Sql["unsafe"]>): object => ({
    values: () => shares.run("statements", () => client.unsafe(...query).values()),
    // biome-ignore lint/suspicious/noThenProperty: like the driver's own query, it runs once it is awaited.
    then: (resolve: (rows: unknown) => void, reject: (error: unknown) => void) =>
      shares.run("statements", () => client.unsafe(...query)).then(resolve, reject),
  });
  const begin = (work: (tx: TransactionSql) => Promise<unknown>): Promise<unknown> =>
    shares.run("transactions", () => client.begin(work));
  return new Proxy(client, {
    get: (target, name) => (name === "unsafe" ? unsafe : name === "begin" ? begin : Reflect.get(target, name)),
  });
}

const OPTIONS = {
  idle_timeout: 300,
  queue_timeout: 5,
  // A Postgres that is frozen or cut off enforces no limit of its own. Longer work takes a maintenance connection.
  query_timeout: 10,
  cancel_timeout: 2,
  connection: { TimeZone: "UTC", DateStyle: "ISO" },
};

/** `isNear` says that Postgres runs on this machine. */
export function openControlDatabase(url: string, isNear: boolean): ControlDatabase {
  const client = openClient(url, { ...OPTIONS, max: CONTROL_CONNECTIONS - 1 });
  return Object.assign(drizzle(inTurns(client, new ControlShares(isNear)), { casing: "snake_case" }), {
    $client: client,
  });
}

/** Every call of a user has its token checked. On a connection of their own, these checks wait for no other work. */
export function openTokenChecks(url: string): Sql {
  return openClient(url, { ...OPTIONS, max: 1, max_pipeline: 1000 });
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
