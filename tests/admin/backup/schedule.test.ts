import { afterAll, expect, test } from "bun:test";
import { mkdirSync, readdirSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { adminApi, newOperator } from "../../operators/support";
import { eventually, outcome } from "../../support/http";
import { startHub } from "../../support/hub";
import { folderForRun } from "../../support/postgres";
import { cleanUpProcesses, startNode } from "../../support/process";
import { ADMIN_TOKEN } from "../../support/project";
import { startS3Server } from "../../support/s3";

afterAll(cleanUpProcesses);
const DAY = 24 * 3600;
const BACKUP_PASSPHRASE = "a passphrase of some length";

const runsOf = async (hub) => (await hub.admin("GET /backups")).body.data.runs;
const healthOf = async (hub) => (await hub.admin("GET /backups/health")).body.data.state;

/** The newest run, once it is over and is not the one that came before. */
const nextRun = (hub, before?) =>
  eventually(async () => {
    const [run] = await runsOf(hub);
    return run && run.id !== before?.id && run.status !== "running" && run;
  });

async function backUpNow(hub) {
  const [before] = await runsOf(hub);
  await hub.admin("POST /backups");
  return nextRun(hub, before);
}

async function projectWithData(hub) {
  const project = await hub.newProject();
  await project.sql("create table notes as select 'saved' as body");
  await project.db("POST /storage/buckets", { name: "files" });
  await project.db("PUT /storage/object/files/a", "saved");
  return { ...project, user: await project.newUser() };
}

async function expectSaved(project) {
  expect((await project.sql("table notes"))[0].rows).toEqual([{ body: "saved" }]);
  expect((await project.db("GET /storage/object/files/a")).text).toBe("saved");
  await project.logIn(project.user.email);
}

test("two nodes make one backup at each time, keep the newest, and report a failure until it is mended", async () => {
  const folder = join(folderForRun(), "backups");
  await using hub = await startHub({ BACKUP_TO: folder, BACKUP_KEEP: "2" });
  await using sibling = await hub.startSibling();
  let last = await nextRun(hub);
  const project = await projectWithData(hub);
  const made = [];
  for (let day = 0; day < 3; day++) {
    hub.clock.advance(DAY);
    last = await nextRun(sibling, last);
    made.unshift(last);
  }
  expect(last).toMatchObject({
    trigger: "schedule",
    status: "succeeded",
    files: [{ kind: "project", projects: [{ id: project.id }] }],
  });
  await eventually(async () => (await runsOf(hub)).length === 2);
  expect(await runsOf(hub)).toEqual(made.slice(0, 2));
  expect(readdirSync(folder).sort()).toEqual([made[1].files[0].name, made[0].files[0].name]);
  const metrics = async () => (await hub.send("GET /metrics", undefined, { token: ADMIN_TOKEN })).text;
  expect([await healthOf(hub), await metrics()]).toEqual(["ok", expect.stringContaining("auth_hub_backup_failed 0")]);

  rmSync(folder, { recursive: true });
  writeFileSync(folder, "in the way");
  expect(await backUpNow(hub)).toMatchObject({
    status: "failed",
    error: expect.stringContaining("Test app: "),
    files: [],
  });
  expect([await healthOf(sibling), await metrics()]).toEqual([
    "failed",
    expect.stringContaining("auth_hub_backup_failed 1"),
  ]);
  expect((await runsOf(hub)).map(({ status }) => status)).toEqual(["failed", "succeeded", "succeeded"]);
  rmSync(folder);
  mkdirSync(folder);
  expect([(await backUpNow(hub)).status, await healthOf(hub)]).toEqual(["succeeded", "ok"]);

  // A run that no node takes up holds back the next.
  await hub.control("insert into backup_runs (trigger, status, started_at) values ('schedule', 'running', $1)", [
    new Date(hub.clock.now()),
  ]);
  hub.clock.advance(2 * DAY);
  expect([await healthOf(hub), await metrics()]).toEqual([
    "overdue",
    expect.stringContaining("auth_hub_backup_overdue 1"),
  ]);
});

test("from encrypted exports on S3, the owner alone downloads, and restores a project that was just deleted", async () => {
  await using s3 = await startS3Server();
  await using hub = await startHub({ ...s3.env, BACKUP_TO: "s3://files/kept/", BACKUP_PASSPHRASE });
  await nextRun(hub);
  const project = await projectWithData(hub);
  const broken = await hub.newProject({ name: "Broken" });
  await broken.sql("select lo_create(0)");
  const run = await backUpNow(hub);
  expect(run).toMatchObject({ status: "failed", error: expect.stringMatching(/^Broken: .*large objects/) });
  const [{ name, bytes }] = run.files;
  expect(s3.keys().filter((key) => key.startsWith("kept/"))).toEqual([`kept/${name}`]);

  const path = `/backups/${run.id}/files/${name}`;
  const downloaded = await fetch(`${hub.url}/api/admin/v1${path}`, {
    headers: { authorization: `Bearer ${ADMIN_TOKEN}` },
  });
  const archive = Buffer.from(await downloaded.arrayBuffer());
  expect([archive.length, archive.toString("latin1", 0, 18)]).toEqual([bytes, "auth-hub encrypted"]);
  expect(
    [
      await (await newOperator(hub)).send(`GET ${path}`),
      await adminApi(hub)(`GET ${path}`),
      await hub.admin(`GET /backups/${run.id}/files/..%2Fblobs`),
    ].map(({ status }) => status),
  ).toEqual([403, 401, 404]);

  const restore = () => hub.admin(`POST /backups/${run.id}/restore`, { id: project.id });
  expect(outcome(await restore())).toEqual([409, "conflict"]);
  await project.admin("DELETE ");
  expect((await restore()).body.data).toMatchObject({ id: project.id, deliveriesPaused: true });
  // What the deletion queued must not take the restored database or files.
  hub.clock.advance(15 * 60);
  await eventually(
    async () => (await hub.control("select from storage_buckets where project_id is null")).length === 0,
  );
  hub.clock.advance(60);
  await eventually(() => s3.keys().filter((key) => key.startsWith("blobs/")).length === 1);
  await expectSaved(project);
});

test("from a backup of the embedded Postgres, one project is restored while another keeps its later rows", async () => {
  const hub = await startNode({ BACKUP_TO: folderForRun(), BACKUP_PASSPHRASE });
  await nextRun(hub);
  const [project, other] = [await projectWithData(hub), await projectWithData(hub)];
  const run = await backUpNow(hub);
  expect(run).toMatchObject({ status: "succeeded", files: [{ kind: "hub" }] });
  for (const { sql } of [project, other]) await sql("update notes set body = 'later'");
  await project.db("DELETE /storage/object/files/a");
  const restored = await hub.admin(`POST /backups/${run.id}/restore`, { id: project.id, replace: true });
  expect(restored.body.data?.warnings, restored.text).toEqual([]);
  await expectSaved(project);
  expect((await other.sql("table notes"))[0].rows).toEqual([{ body: "later" }]);
  expect(readdirSync(hub.settings.DATA_DIR).filter((name) => name.startsWith("project-restore"))).toEqual([]);
}, 300_000);

test("a project whose files are on S3 comes back from a backup of the hub, and names those that are gone", async () => {
  await using s3 = await startS3Server();
  const hub = await startNode({ ...s3.env, BACKUP_TO: folderForRun() });
  await nextRun(hub);
  const project = await projectWithData(hub);
  const [kept] = s3.keys();
  await project.db("PUT /storage/object/files/b", "lost");
  const run = await backUpNow(hub);
  await s3.remove(s3.keys().find((key) => key !== kept));
  await project.admin("DELETE ");
  const restored = await hub.admin(`POST /backups/${run.id}/restore`, { id: project.id });
  expect(restored.body.data?.warnings, restored.text).toEqual([expect.stringContaining("1 file(s) were left out")]);
  await expectSaved(project);
  expect((await project.db("GET /storage/object/files/b")).status).toBe(404);
  await hub.stop();
}, 300_000);
