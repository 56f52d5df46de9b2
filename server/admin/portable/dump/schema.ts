import { join } from "node:path";
import { MessageChannel, Worker } from "node:worker_threads";
import type { Sql } from "postgres";
import { AppError } from "../../../platform/errors";
import { onlyRow } from "../../../platform/postgres/control-database";
import type { DatabaseDescription } from "../format";
import { Relay } from "./relay";

const OPTIONS = ["--no-owner", "--no-tablespaces", "--no-subscriptions", "--no-security-labels", "--encoding=UTF8"];

async function runPgDump(sql: Sql, runs: string[][]): Promise<string[]> {
  const { port1: near, port2: port } = new MessageChannel();
  const answered = new Int32Array(new SharedArrayBuffer(4));
  const relay = new Relay(sql);
  const worker = new Worker(join(import.meta.dir, "worker.ts"), {
    workerData: { port, answered, runs },
    transferList: [port],
  });
  const { promise, resolve, reject } = Promise.withResolvers<string[]>();
  const reply = (bytes: Uint8Array): void => {
    near.postMessage(bytes);
    Atomics.store(answered, 0, 1);
    Atomics.notify(answered, 0);
  };
  near.on("message", (bytes: Uint8Array) => relay.answer(bytes).then(reply, reject));
  worker.on("message", resolve);
  worker.on("error", (error: Error) => reject(new AppError("conflict", `The schema cannot be read. ${error.message}`)));
  try {
    return await promise;
  } finally {
    near.close();
    await worker.terminate();
  }
}

/**
 * The statements that make the schema, read in the open transaction of `sql`. That leaves every table locked against
 * being altered, and the session with pg_dump's settings: exact values, and an error where a policy would hide a row.
 */
export async function dumpSchema(sql: Sql): Promise<Pick<DatabaseDescription, "beforeRows" | "afterRows" | "grants">> {
  const { role } = onlyRow(await sql<{ role: string }[]>`select current_user as role`);
  const runs = ["pre-data", "post-data"].map((section) => [...OPTIONS, "--schema-only", `--section=${section}`]);
  const [first = "", second = ""] = await runPgDump(sql, runs);
  // Postgres's parser is large, and most processes never export anything.
  const { splitScript } = await import("./statements");
  const [before, after] = [await splitScript(first, role), await splitScript(second, role)];
  return { beforeRows: before.definitions, afterRows: after.definitions, grants: [...before.grants, ...after.grants] };
}
