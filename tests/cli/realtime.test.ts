import { afterEach, expect, setDefaultTimeout, test } from "bun:test";
import { readdirSync } from "node:fs";
import { liveProject } from "../realtime/support";
import { eventually, freePort } from "../support/http";
import { newDatabaseUrl } from "../support/postgres";
import { cleanUpProcesses, PROCESS_TIMEOUT_MS, scratchFolder, spawnHub } from "../support/process";
import { ADMIN_TOKEN, createProject } from "../support/project";
import { postmasterPid } from "./support";

setDefaultTimeout(PROCESS_TIMEOUT_MS);
afterEach(cleanUpProcesses);

async function start(args, more = {}) {
  const settings = { ADMIN_TOKEN, DATA_DIR: scratchFolder(), REALTIME_PORT: String(freePort()), ...more };
  const hub = spawnHub(settings, args);
  await hub.ready();
  return { ...hub, settings, newProject: () => createProject(hub.url) };
}

test("one command serves sockets, which outlast a restart of Postgres", async () => {
  const hub = await start(["start"]);
  const address = `ws://localhost:${hub.settings.REALTIME_PORT}/realtime/v1/`;
  await hub.waitFor(() => hub.output().includes(address), "the socket's address");
  const live = await liveProject(hub);
  using client = await live.watch();
  process.kill(postmasterPid(hub.settings.DATA_DIR), "SIGINT");
  await eventually(() => live.psql("insert into notes values (1) on conflict do nothing").catch(() => false));
  await hub.ready();
  expect(await client.events(1)).toEqual(["INSERT 1"]);
  hub.kill();
  expect([(await client.closed).code, await hub.exited]).toEqual([1001, 0]);
});

test.each([
  ["the embedded Postgres", async () => ({})],
  ["DATABASE_URL", async () => ({ DATABASE_URL: await newDatabaseUrl() })],
])("the sidecar works beside the API on %s, and hears of a logout", async (_, settings) => {
  const hub = await start(["start", "--no-realtime"], await settings());
  const sidecar = spawnHub(hub.settings, ["realtime"]);
  await sidecar.waitFor(() => sidecar.output().includes("ws://"), "the sidecar's address");
  expect((await fetch(`http://127.0.0.1:${hub.settings.REALTIME_PORT}/health`)).status).toBe(200);
  const live = await liveProject(hub);
  using client = await live.watch();
  await live.psql("insert into notes values (1)");
  expect(await client.events(1)).toEqual(["INSERT 1"]);
  await live.project.open("POST /logout", {}, { token: live.user.access_token });
  expect(await client.events(1)).toEqual(["token_revoked"]);
  sidecar.kill();
  expect(await sidecar.exited).toBe(0);
  expect((await fetch(`${hub.url}/health`)).status).toBe(200);
});

test("the sidecar alone says that no hub is running, and starts no Postgres", async () => {
  const DATA_DIR = scratchFolder();
  const sidecar = spawnHub({ DATA_DIR }, ["realtime"]);
  expect(await sidecar.exited).toBe(1);
  expect(sidecar.output()).toContain(`No Auth Hub is running in ${DATA_DIR}`);
  expect(readdirSync(DATA_DIR)).toEqual([]);
});
