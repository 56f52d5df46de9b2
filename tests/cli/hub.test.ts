import { afterEach, expect, setDefaultTimeout, test } from "bun:test";
import { existsSync } from "node:fs";
import { getPriority } from "node:os";
import { join } from "node:path";
import { clientFor, eventually } from "../support/http";
import { cleanUpProcesses, PROCESS_TIMEOUT_MS, type SpawnedHub, scratchFolder, spawnHub } from "../support/process";
import { isAlive, postmasterPid, query } from "./support";

setDefaultTimeout(PROCESS_TIMEOUT_MS);
afterEach(cleanUpProcesses);

const ADMIN_TOKEN = "start-test-admin-token";

async function startHub(env = {}) {
  const hub = spawnHub({ ADMIN_TOKEN, ...env });
  await hub.ready();
  return hub;
}

async function admin(hub: SpawnedHub, path: string, body?: object) {
  const response = await fetch(`${hub.url}/api/admin/v1${path}`, {
    method: body ? "POST" : "GET",
    headers: { authorization: `Bearer ${ADMIN_TOKEN}`, "content-type": "application/json" },
    body: JSON.stringify(body),
  });
  const answer = await response.json();
  expect(answer, JSON.stringify(answer)).toHaveProperty("data");
  return answer.data;
}

async function expectRefusal(hub: SpawnedHub, message: string) {
  expect(await hub.exited).toBe(1);
  expect(hub.output()).toContain(message);
  expect(hub.output()).not.toMatch(/^\s+at /m);
}

test("it needs no settings but free ports, and prints its address", async () => {
  const hub = spawnHub();
  await hub.ready();
  const address = `http://localhost:${new URL(hub.url).port}`;
  await hub.waitFor(() => hub.output().includes(address), "the address");
  expect(isAlive(postmasterPid(join(hub.cwd, ".data")))).toBe(true);
});

test("Ctrl-C lets a request finish, exits with 0 and leaves no Postgres", async () => {
  const DATA_DIR = scratchFolder();
  const hub = await startHub({ DATA_DIR });
  const postmaster = postmasterPid(DATA_DIR);
  const { id } = await admin(hub, "/projects", { name: "drain" });
  const { url } = await admin(hub, `/projects/${id}/connection`);
  await query(url, "create table gate (open boolean)");
  const sql = "do $$ begin while not exists (table gate) loop perform pg_sleep(0.02); end loop; end $$; select 7 as n";
  const inFlight = admin(hub, `/projects/${id}/sql`, { sql });
  const waiting = "select from pg_stat_activity where wait_event = 'PgSleep'";
  await eventually(async () => (await query(url, waiting)).length, { what: "the request to reach Postgres" });

  hub.killGroup("SIGINT");
  await eventually(async () => !(await fetch(`${hub.url}/health`).catch(() => undefined))?.ok, { what: "the drain" });
  await query(url, "insert into gate values (true)");

  expect((await inFlight).results.at(-1).rows).toEqual([{ n: 7 }]);
  expect(await hub.exited).toBe(0);
  expect(isAlive(postmaster)).toBe(false);
});

test.each([
  ["the launcher", (hub: SpawnedHub) => hub.kill("SIGKILL")],
  ["the launcher and the hub", (hub: SpawnedHub) => hub.killGroup("SIGKILL")],
  [
    "the launcher, the hub and Postgres",
    (hub: SpawnedHub, postmaster: number) => {
      process.kill(postmaster, "SIGKILL");
      hub.killGroup("SIGKILL");
    },
  ],
])("after kill -9 of %s, the next start has the data", async (_, kill) => {
  const DATA_DIR = scratchFolder();
  const first = await startHub({ DATA_DIR });
  const { id } = await admin(first, "/projects", { name: "kept" });
  await admin(first, `/projects/${id}/sql`, { sql: "create table notes as select 'kept' as note" });
  kill(first, postmasterPid(DATA_DIR));
  await first.exited;

  const second = await startHub({ DATA_DIR, PORT: new URL(first.url).port });
  const { results } = await admin(second, `/projects/${id}/sql`, { sql: "table notes" });
  expect(results[0].rows).toEqual([{ note: "kept" }]);
});

test("a port in use is named, and Postgres is not left running", async () => {
  const DATA_DIR = scratchFolder();
  using other = Bun.listen({ hostname: "127.0.0.1", port: 0, socket: { data() {} } });
  await expectRefusal(spawnHub({ DATA_DIR, PORT: String(other.port) }), `Port ${other.port}`);
  expect(existsSync(join(DATA_DIR, "postgres", "postmaster.pid"))).toBe(false);
});

test("a data folder in use is refused, and the running hub goes on", async () => {
  const DATA_DIR = scratchFolder();
  const running = await startHub({ DATA_DIR });
  const postmaster = postmasterPid(DATA_DIR);
  await expectRefusal(spawnHub({ DATA_DIR }), `${DATA_DIR} is in use by a running Auth Hub`);
  expect(postmasterPid(DATA_DIR)).toBe(postmaster);
  expect((await fetch(`${running.url}/health`)).status).toBe(200);
});

test.each([
  ["PORT", "eighty"],
  ["DATABASE_URL", "mysql://127.0.0.1/app"],
  ["DATA_DIR", import.meta.path],
])("a wrong %s is named", async (name, value) => {
  await expectRefusal(spawnHub({ [name]: value }), name);
});

test("another SECRET_KEY is refused, and the first still works", async () => {
  const DATA_DIR = scratchFolder();
  const first = await startHub({ DATA_DIR });
  first.kill();
  expect(await first.exited).toBe(0);
  await expectRefusal(spawnHub({ DATA_DIR, SECRET_KEY: "another-key-of-some-length" }), "SECRET_KEY");
  await startHub({ DATA_DIR });
});

test.skipIf(process.platform !== "linux")(
  "a project's queries run at a lower priority than the hub's own",
  async () => {
    const hub = await startHub();
    const { id } = await admin(hub, "/projects", { name: "polite" });
    await admin(hub, `/projects/${id}/sql`, { sql: "create view own as select pg_backend_pid() as pid" });
    const { body } = await clientFor(hub.url, ADMIN_TOKEN)(`POST /api/v1/${id}/db/read`, { table: "own" });
    expect(getPriority(body.data.rows[0].pid)).toBe(Math.min(getPriority() + 8, 19));
  },
);
