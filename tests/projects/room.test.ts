import { expect, spyOn, test } from "bun:test";
import fs from "node:fs";
import { outcome } from "../support/http";
import { startHub, useHub } from "../support/hub";
import { ADMIN_TOKEN } from "../support/project";

const hub = await useHub();

async function projectWithNotes(settings) {
  const project = await hub.newProject(settings);
  await project.sql(`
    create table notes (id serial primary key, body text) with (autovacuum_enabled = false);
    insert into notes (body) values ('first')`);
  const create = () => project.db("POST /db/create", { table: "notes", data: { body: "more" } });
  return { project, create };
}

/** What must go on working while nothing can be added. */
async function expectTheRestToWork(project, user) {
  expect((await project.db("POST /db/read", { table: "notes", limit: 1 })).status).toBe(200);
  expect((await project.db("POST /db/delete", { table: "notes", where: { id: 1 } })).status).toBe(200);
  expect(await project.logIn(user.email)).toHaveProperty("access_token");
  expect((await project.sql("insert into notes (body) values ('by an operator')"))[0].rowCount).toBe(1);
}

test.each([
  ["short rows", "select md5(n::text) from generate_series(1, 20000) n"],
  ["long values", "select string_agg(md5(n::text), '') from generate_series(1, 60000) n group by n % 4"],
])("%s pass the quota, and deleting them lifts it without a vacuum", async (_kind, rows) => {
  const { project, create } = await projectWithNotes({ databaseQuota: 1_000_000 });
  const user = await project.newUser();
  expect((await create()).status).toBe(201);
  await project.sql(`insert into notes (body) ${rows}`);
  hub.clock.advance(30);
  expect((await project.admin("GET /database-usage")).body.data.bytes).toBeWithin(1_300_000, 2_200_000);
  expect(outcome(await create())).toEqual([413, "quota_exceeded"]);
  const update = await project.db("POST /db/update", { table: "notes", where: { id: 2 }, data: { body: "longer" } });
  expect(outcome(update)).toEqual([413, "quota_exceeded"]);
  expect(outcome(await project.admin("POST /tables/notes/import", "body\nmore\n"))).toEqual([413, "quota_exceeded"]);
  await expectTheRestToWork(project, user);

  await project.db("POST /db/delete", { table: "notes", where: { id: { $gt: 0 } }, returning: false });
  hub.clock.advance(30);
  expect((await create()).status).toBe(201);
});

test("the hub's own tables do not count, and rows that a policy hides from the owner do", async () => {
  const { project } = await projectWithNotes({});
  const usage = async () => (await project.admin("GET /database-usage")).body.data.bytes;
  await project.sql("create table auth_hub.ballast as select md5(n::text) from generate_series(1, 20000) n");
  expect(await usage()).toBeLessThan(1000);
  await project.sql(`
    insert into notes (body) select md5(n::text) from generate_series(1, 20000) n;
    alter table notes enable row level security, force row level security; analyze notes`);
  expect(await usage()).toBeGreaterThan(1_000_000);
});

test("a low disk stops uploads and growing writes, says so, and recovers by itself", async () => {
  const { project, create } = await projectWithNotes({});
  const user = await project.newUser();
  await project.db("POST /storage/buckets", { name: "files" });
  const upload = () => project.db("PUT /storage/object/files/a.txt", "text");
  const metrics = async () => (await hub.send("GET /metrics", undefined, { token: ADMIN_TOKEN })).text;
  {
    using _disk = spyOn(fs, "statfsSync").mockReturnValue({ bsize: 1e6, blocks: 10_000, bavail: 900 });
    hub.clock.advance(1);
    expect(outcome(await create())).toEqual([413, "disk_full"]);
    expect(outcome(await upload())).toEqual([413, "disk_full"]);
    const emptying = await project.db("POST /db/update", { table: "notes", where: { id: 1 }, data: { body: null } });
    expect(outcome(emptying)).toEqual([413, "disk_full"]);
    await expectTheRestToWork(project, user);
    expect(await hub.send("GET /health")).toMatchObject({ status: 200, body: { status: "degraded", disk: "low" } });
    expect(await metrics()).toContain("auth_hub_disk_low 1");
    expect((await hub.admin("GET /disk")).body.data).toEqual({ low: true, freeBytes: 9e8, reserveBytes: 1e9 });
  }
  hub.clock.advance(1);
  expect([(await create()).status, (await upload()).status]).toEqual([201, 201]);
  expect((await hub.send("GET /health")).body).toEqual({ status: "ok" });
  expect(await metrics()).toContain("auth_hub_disk_low 0");
});

test("DISK_RESERVE_BYTES is held against the real disk", async () => {
  await using strict = await startHub({ DISK_RESERVE_BYTES: String(2 ** 50) });
  expect((await strict.admin("GET /disk")).body.data).toMatchObject({ low: true, reserveBytes: 2 ** 50 });
});
