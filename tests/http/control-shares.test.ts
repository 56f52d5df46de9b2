// All projects share the connections to the control database. Locks stand in for slow work there.

import { afterEach, expect, test } from "bun:test";
import { eventually } from "../support/http";
import { useHub } from "../support/hub";
import { withSql } from "../support/postgres";
import { newEmail, PASSWORD } from "../support/project";
import { endedCalls } from "./ended-calls";
import { rawRequest } from "./raw-request";

const hub = await useHub();
const [busy, quiet] = [await hub.newProject(), await hub.newProject()];
const [insider, neighbour] = [await busy.newUser(), await quiet.newUser()];
for (const project of [busy, quiet]) await project.db("POST /storage/buckets", { name: "files" });

afterEach(() => hub.restart());

const WAITING = "select from pg_stat_activity where wait_event_type = 'Lock' and datname = current_database()";
const waiting = async () => (await hub.control(WAITING)).length;

const whileLocked = (statement, work) =>
  withSql(hub.settings.DATABASE_URL, (sql) => sql.begin((tx) => tx.unsafe(statement).then(work)));

/** `answers` holds the outcomes that have come. */
function flood(count, send) {
  const answers = [];
  const calls = Array.from({ length: count }, (_, index) => send(index));
  const done = Promise.all(calls.map(({ outcome }) => outcome.then((answer) => answers.push(answer))));
  return { answers, calls, done };
}

const upload = (project) => (key) => rawRequest(project.url, `PUT /storage/object/files/${key}`, project.dbApiKey, "x");

test("one project's transactions take a few connections, and other projects go on", async () => {
  const uploads = await whileLocked(
    `select from storage_buckets where project_id = '${busy.id}' for no key update`,
    async () => {
      const started = flood(40, upload(busy));
      await eventually(async () => (await waiting()) >= 3);
      expect(await quiet.logIn(neighbour.email)).toHaveProperty("access_token");
      expect((await quiet.db("PUT /storage/object/files/a", "x")).status).toBe(201);
      expect(await waiting()).toBe(3);
      return started;
    },
  );
  await uploads.done;
  expect(uploads.answers).toEqual(Array(40).fill("201"));
});

test("a caller's calls beyond 1,024 are refused, and the project's other callers pass the rest", async () => {
  const lists = await whileLocked("lock table storage_buckets", async () => {
    const started = flood(1024 + 6, () => rawRequest(busy.url, "GET /storage/buckets", busy.dbApiKey));
    await eventually(() => started.answers.length >= 6);
    expect(await quiet.logIn(neighbour.email)).toHaveProperty("access_token");
    expect(started.answers).toEqual(Array(6).fill("429 rate_limited"));
    // A background job may have met the lock too.
    expect(await waiting()).toBeWithin(3, 6);
    expect((await busy.open("GET /sessions", undefined, { token: insider.access_token })).status).toBe(200);
    return started;
  });
  await lists.done;
  expect(lists.answers.slice(6)).toEqual(Array(1024).fill("200"));
});

test("tokens are checked while every other connection is stuck", async () => {
  const third = await hub.newProject();
  await third.db("POST /storage/buckets", { name: "files" });
  const floods = await whileLocked("select from storage_buckets for no key update", async () => {
    const started = [busy, quiet, third].map((project) => flood(3, upload(project)));
    await eventually(async () => (await waiting()) >= 9);
    expect((await quiet.open("GET /user", undefined, { token: neighbour.access_token })).status).toBe(200);
    return started;
  });
  await Promise.all(floods.map(({ done }) => done));
  expect(floods.flatMap(({ answers }) => answers)).toEqual(Array(9).fill("201"));
});

test.each([",", "%2C"])("each call of a tRPC batch counts, when they are joined by %s", async (separator) => {
  const route = `POST /trpc/${Array(16).fill("storage.deleteObject").join(separator)}?batch=1`;
  const input = { ...Array(16).fill({ projectId: busy.id, bucket: "files", key: "none" }) };
  const batches = await whileLocked("lock table storage_buckets", async () => {
    // Sixteen run, and 256 wait.
    const started = flood(16 + 256 + 3, () => rawRequest(hub.url, route, busy.dbApiKey, input));
    await eventually(() => started.answers.length >= 3);
    expect(started.answers).toEqual(Array(3).fill("429 rate_limited"));
    for (const { socket } of started.calls) socket.destroy();
    return started;
  });
  await batches.done;
});

test("the passwords of callers who have hung up are not hashed", async () => {
  const CALLS = 60;
  const guess = () => rawRequest(busy.url, "POST /login", busy.authApiKey, { email: newEmail(), password: PASSWORD });
  const logins = flood(CALLS, guess);
  await eventually(() => logins.answers.length > 0);
  for (const { socket } of logins.calls) socket.destroy();
  await eventually(async () => (await endedCalls(hub, "auth.login")) === CALLS);
  const hashed = await hub.control("select from audit_entries where action = 'login.failed'");
  expect(hashed.length).toBeWithin(1, CALLS);
});
