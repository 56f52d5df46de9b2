import { afterEach, expect, setDefaultTimeout, test } from "bun:test";
import { cpSync, mkdirSync, readdirSync, readFileSync, rmSync, statSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import postgres from "postgres";
import { eventually } from "../support/http";
import { cleanUpProcesses, PROCESS_TIMEOUT_MS, scratchFolder, spawnProcess, startNode } from "../support/process";
import { holdPostgres, isAlive, postmasterPid, query } from "./support";

setDefaultTimeout(PROCESS_TIMEOUT_MS);
afterEach(cleanUpProcesses);

async function startWithRow(dataDir = scratchFolder()) {
  const holder = holdPostgres(dataDir);
  const url = await holder.url();
  await query(url, "create table kept as select 'é' as value");
  const stop = async () => {
    holder.kill();
    expect(await holder.exited).toBe(0);
  };
  return { dataDir, holder, url, stop };
}

async function expectRow(url: string) {
  expect(await query(url, "select upper(value) from kept")).toEqual([{ upper: "É" }]);
}

test("a long path with spaces gets a private UTF-8 cluster", async () => {
  const { dataDir, url } = await startWithRow(join(scratchFolder(), "it's $HOME é", "long ".repeat(40), "data"));
  await expectRow(url);
  expect(await query(url, "show max_connections")).toEqual([{ max_connections: "400" }]);
  expect(await query(url, "show listen_addresses")).toEqual([{ listen_addresses: "127.0.0.1" }]);
  const open =
    "select datname from pg_database where datallowconn and has_database_privilege('public', oid, 'connect')";
  expect(await query(url, open)).toEqual([]);
  await expect(query(url.replace(/:\w+@/, ":wrong@"), "select 1")).rejects.toThrow("password authentication failed");
  expect(statSync(join(dataDir, "postgres.json")).mode & 0o777).toBe(0o600);
});

test("the address is kept, and moves for good when its port is taken", async () => {
  const { dataDir, url, stop } = await startWithRow();
  await stop();
  const restart = async () => {
    const holder = holdPostgres(dataDir);
    const newUrl = await holder.url();
    await expectRow(newUrl);
    holder.kill();
    await holder.exited;
    return newUrl;
  };
  expect(await restart()).toBe(url);
  const squatter = Bun.listen({ hostname: "127.0.0.1", port: Number(new URL(url).port), socket: { data() {} } });
  const moved = await restart().finally(() => squatter.stop());
  expect(moved).not.toBe(url);
  expect(await restart()).toBe(moved);
});

test("the hub reaches its Postgres by a socket that asks for the password, unless that cannot be had", async () => {
  const DATA_DIR = scratchFolder();
  const rules = join(DATA_DIR, "postgres", "pg_hba.conf");
  async function waysOfHub(meanwhile = async (_url) => {}) {
    const node = await startNode({ DATA_DIR });
    const project = await node.newProject();
    expect((await project.db("POST /db/read", { table: "missing" })).status).toBe(404);
    const { password, port } = JSON.parse(readFileSync(join(DATA_DIR, "postgres.json"), "utf8"));
    const url = `postgres://postgres:${password}@127.0.0.1:${port}/authhub`;
    const ways = await query(
      url,
      "select distinct client_addr from pg_stat_activity where application_name = 'auth-hub'",
    );
    await meanwhile(url);
    await node.stop();
    return ways.map((way) => way.client_addr);
  }
  let path = "";
  const ways = await waysOfHub(async (url) => {
    path = `\0auth-hub/.s.PGSQL.${new URL(url).port}`;
    const stranger = postgres(url.replace(/:\w+@/, ":wrong@"), { path });
    await expect(stranger`select`.finally(() => stranger.end())).rejects.toThrow("password authentication failed");
  });
  expect(ways).toEqual([null]);
  {
    using _squatter = Bun.listen({ unix: path, socket: { data() {} } });
    expect(await waysOfHub()).toEqual(["127.0.0.1"]);
  }
  const own = `local all postgres reject\n${readFileSync(rules, "utf8")}`;
  writeFileSync(rules, own);
  expect(await waysOfHub()).toEqual(["127.0.0.1"]);
  expect(readFileSync(rules, "utf8")).toBe(own);
});

test("of three simultaneous first starts, one runs and two are told why not", async () => {
  const dataDir = scratchFolder();
  const holders = [1, 2, 3].map(() => holdPostgres(dataDir));
  const outcomes = await Promise.all(holders.map((holder) => holder.url().catch((error) => error.message)));
  expect(outcomes.filter((text) => text.startsWith("postgres:"))).toHaveLength(1);
  expect(outcomes.filter((text) => text.includes("in use by a running Auth Hub"))).toHaveLength(2);
});

test("a first start that is killed during initdb leaves nothing in the way", async () => {
  const dataDir = scratchFolder();
  const first = holdPostgres(dataDir);
  const begun = () => [...new Bun.Glob("*/PG_VERSION").scanSync(dataDir)].length > 0;
  await first.waitFor(begun, "initdb");
  first.kill("SIGKILL");
  await first.exited;
  await expectRow((await startWithRow(dataDir)).url);
});

test("a postmaster that is killed comes back at the same address", async () => {
  const { dataDir, url, holder } = await startWithRow();
  process.kill(postmasterPid(dataDir), "SIGKILL");
  await holder.waitFor(() => holder.output().includes("is being restarted"), "the restart");
  await eventually(() => query(url, "select 1").catch(() => undefined), { what: "Postgres" });
  await expectRow(url);
});

test("a pid that another program now has neither blocks the start nor gets a signal", async () => {
  const { dataDir, stop } = await startWithRow();
  const pidFile = join(dataDir, "postgres", "postmaster.pid");
  const stale = readFileSync(pidFile, "utf8");
  await stop();
  const bystander = spawnProcess(["sleep", "600"]);
  writeFileSync(pidFile, stale.replace(/^\d+/, String(bystander.pid)));
  await expectRow(await holdPostgres(dataDir).url());
  expect(isAlive(bystander.pid)).toBe(true);
});

test("a copy of a running folder starts and leaves the original running", async () => {
  const { dataDir, url } = await startWithRow();
  await query(url, "checkpoint");
  const original = postmasterPid(dataDir);
  const copy = join(scratchFolder(), "copy");
  cpSync(dataDir, copy, { recursive: true });
  await expectRow(await holdPostgres(copy).url());
  expect(isAlive(original)).toBe(true);
});

test("a lost password file is replaced", async () => {
  const { dataDir, stop } = await startWithRow();
  await stop();
  rmSync(join(dataDir, "postgres.json"));
  await expectRow(await holdPostgres(dataDir).url());
});

test("Ctrl-C does not reach Postgres", async () => {
  const { dataDir, holder, url } = await startWithRow();
  const pid = postmasterPid(dataDir);
  holder.killGroup("SIGINT");
  await holder.waitFor(() => holder.output().includes("interrupted"), "the signal");
  await expectRow(url);
  expect(postmasterPid(dataDir)).toBe(pid);
});

test("the log is bounded and holds no values or passwords", async () => {
  const { dataDir, url, stop } = await startWithRow();
  await query(url, "do $$ begin for i in 1..3500 loop raise log '%', repeat('x', 1000); end loop; end $$");
  await expect(query(url, "select $1::text::int", ["hunter2"])).rejects.toThrow("hunter2");
  await expect(query(url, "create role postgres password 'hunter2'")).rejects.toThrow("already exists");
  await stop();
  const logs = readdirSync(dataDir).filter((name) => name.startsWith("postgres.log"));
  const text = logs.map((name) => readFileSync(join(dataDir, name), "utf8")).join("");
  expect(text).toContain("shutdown request");
  expect(text.length).toBeLessThan(3_000_000);
  expect(text.includes("hunter2") || text.includes(new URL(url).password)).toBe(false);
});

test("a cluster of another major version is refused and left as it is", async () => {
  const dataDir = scratchFolder();
  mkdirSync(join(dataDir, "postgres"));
  writeFileSync(join(dataDir, "postgres", "PG_VERSION"), "17\n");
  const holder = holdPostgres(dataDir);
  expect(await holder.exited).toBe(1);
  expect(holder.output()).toContain("made by Postgres 17");
  expect(readdirSync(join(dataDir, "postgres"))).toEqual(["PG_VERSION"]);
});

test("a data folder that is a file is named", async () => {
  const file = join(scratchFolder(), "file");
  writeFileSync(file, "");
  const holder = holdPostgres(file);
  expect(await holder.exited).toBe(1);
  expect(holder.output()).toStartWith(`Cannot use the data folder ${file} (DATA_DIR)`);
});
