import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import postgres from "postgres";
import { startEmbeddedPostgres } from "../../server/platform/postgres/embedded/postgres";

const folders = [];
const clusters = [];
let ownUrl: Promise<string> | undefined;

/** From 0. `npm test` runs several processes, each with its own Postgres and ports. */
export const WORKER = Number(process.env.BUN_TEST_WORKER_ID ?? 1) - 1;

/** An empty folder that is removed after the test file, or at the latest when the run ends. */
export function folderForRun() {
  const folder = mkdtempSync(join(tmpdir(), "auth-hub-test-"));
  folders.push(folder);
  return folder;
}

export async function startTestPostgres() {
  // A run leaves hundreds of databases behind, and autovacuum would start a process for each of them every minute.
  const settings = { fsync: "off", full_page_writes: "off", autovacuum_naptime: "1d", timezone: "America/Chicago" };
  const cluster = await startEmbeddedPostgres(folderForRun(), { settings });
  clusters.push(cluster);
  return cluster.url;
}

/** The URL of a new, empty control database in the Postgres that this process's tests share. */
export async function newDatabaseUrl() {
  ownUrl ??= process.env.TEST_POSTGRES_URLS?.split(" ")[WORKER] ?? startTestPostgres();
  const url = new URL(await ownUrl);
  const name = `control_${crypto.randomUUID().replaceAll("-", "")}`;
  await withSql(url.href, (sql) => sql.unsafe(`create database ${name}`));
  url.pathname = `/${name}`;
  return url.href;
}

export async function withSql(url, work) {
  const sql = postgres(url, { max: 1, onnotice: () => {} });
  try {
    return await work(sql);
  } finally {
    await sql.end();
  }
}

export async function stopSharedPostgres() {
  ownUrl = undefined;
  await Promise.all(clusters.splice(0).map((cluster) => cluster.stop()));
  for (const folder of folders.splice(0)) rmSync(folder, { recursive: true, force: true });
}
