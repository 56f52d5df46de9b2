import { expect, test } from "bun:test";
import { eventually, outcome } from "../support/http";
import { useHub } from "../support/hub";
import { withSql } from "../support/postgres";
import { ADMIN_TOKEN } from "../support/project";
import { endedCalls } from "./ended-calls";
import { rawRequest } from "./raw-request";

const hub = await useHub();
const project = await hub.newProject();
const [heavy, light] = [await project.newUser(), await project.newUser()];
await project.sql(`
  create table notes (id serial primary key, body text, extra jsonb);
  alter table notes enable row level security;
  create policy everyone on notes to authenticated using (true) with check (true);
  insert into notes (body) values (repeat('x', 9000000));
  create table stuck (id int check (pg_advisory_xact_lock_shared(1)::text = ''));
  alter table stuck enable row level security;
  create policy everyone on stuck to authenticated using (true) with check (true)`);

const times = (count, make) => Array.from({ length: count }, (_, index) => make(index));
const asUser = (user, route, input) => project.open(route, input, { token: user.access_token });
const blocked = async () =>
  (
    await hub.control("select from pg_stat_activity where wait_event = 'advisory' and datname ~ replace($1, '-', '')", [
      project.id,
    ])
  ).length;
const metrics = async () => (await hub.send("GET /metrics", undefined, { token: ADMIN_TOKEN })).text;
const heldBytes = async () => Number((await metrics()).match(/^auth_hub_held_bytes (\d+)/m)[1]);

/** Inserts into `stuck` wait until `work` has ended. */
async function whileStuck(work) {
  await withSql(await project.connectionUrl(), (sql) => sql`select pg_advisory_lock(1)`.then(work));
}
const stuckInserts = (count, token) =>
  times(count, (id) => rawRequest(project.url, "POST /db/create", token, { table: "stuck", data: { id } }));

test("one user's slow calls take a few connections and a bounded queue, and others go on", async () => {
  const outcomes = [];
  let calls = [];
  await whileStuck(async () => {
    calls = stuckInserts(140, heavy.access_token);
    for (const call of calls) call.outcome.then((result) => outcomes.push(result));
    await eventually(async () => outcomes.length >= 140 - 128 - 3 && (await blocked()) > 0);
    expect(new Set(outcomes)).toEqual(new Set(["429 rate_limited"]));
    expect(await blocked()).toBeLessThanOrEqual(3);
    expect((await asUser(light, "POST /db/read", { table: "notes", select: ["id"] })).status).toBe(200);
  });
  await Promise.all(calls.map((call) => call.outcome));
  const stored = (await project.sql("delete from stuck"))[0].rowCount;
  expect(outcomes.filter((result) => result === "201")).toHaveLength(stored);
  expect(new Set(outcomes)).toEqual(new Set(["201", "429 rate_limited"]));
});

test.each([
  ["a user", () => heavy.access_token],
  ["the Database key", () => project.dbApiKey],
])("when %s hangs up, running statements are cancelled and waiting ones dropped", async (_who, token) => {
  const before = await endedCalls(hub, "db.create");
  await whileStuck(async () => {
    const calls = stuckInserts(30, token());
    await Promise.all(calls.map((call) => call.sent));
    await eventually(blocked);
    for (const { socket } of calls) socket.destroy();
    await eventually(async () => (await endedCalls(hub, "db.create")) === before + 30);
    expect(await blocked()).toBe(0);
  });
  expect((await project.sql("select from stuck"))[0].rowCount).toBe(0);
  // Left alone, they would have ended too, at the statement timeout.
  expect((await project.admin("GET /requests?code=statement_timeout")).body.data).toEqual([]);
});

test("answers that are not read count against a cap, and give way to those that are", async () => {
  const readNote = (options?) =>
    rawRequest(project.url, "POST /db/read", heavy.access_token, { table: "notes" }, options);
  const unread = times(7, () => readNote({ reads: false }));
  await eventually(async () => (await heldBytes()) > 63_000_000);
  // Refused while the others have only just stalled, and served at their cost after that.
  await eventually(async () => {
    const result = await readNote().outcome;
    expect(["200", "429 rate_limited"]).toContain(result);
    expect(await heldBytes()).toBeLessThanOrEqual(64 * 2 ** 20);
    return result === "200";
  });
  for (const { socket } of unread) socket.resume();
  expect((await Promise.all(unread.map((call) => call.outcome))).sort()).toEqual([...Array(6).fill("200"), "cut off"]);
  await eventually(async () => (await heldBytes()) === 0);
});

test("a streamed answer keeps characters whole, over REST and tRPC", async () => {
  const body = "a😀".repeat(800_000);
  const input = { table: "notes", data: { body } };
  expect((await project.db("POST /db/create", input)).body.data.rows[0].body === body).toBe(true);
  const answer = await hub.send(
    "POST /trpc/db.create",
    { ...input, projectId: project.id },
    { token: project.dbApiKey },
  );
  expect(answer.body.result.data.data.rows[0].body === body).toBe(true);
});

test("large bodies, declared or chunked, wait for their turn and all arrive", async () => {
  const text = JSON.stringify({ table: "notes", data: { body: "y".repeat(3_200_000) }, returning: false });
  const answers = times(6, (index) => project.db("POST /db/create", index % 2 ? text : new Response(text).body));
  expect((await Promise.all(answers)).map((answer) => answer.status)).toEqual(Array(6).fill(201));
  expect(await heldBytes()).toBe(0);
});

test.each([
  ["values", () => `[${"0,".repeat(1_000_000)}0]`],
  ["fields", () => `{${times(100_001, (index) => `"${index}":0`)}}`],
  ["long numbers", () => `[${times(300_000, () => "12345678901234567891")}]`],
])("JSON with too many %s is refused by name", async (what, extra) => {
  const answer = await asUser(heavy, "POST /db/create", `{"table":"notes","data":{"extra":${extra()}}}`);
  expect(outcome(answer)).toEqual([400, "request_too_costly"]);
  expect(answer.body.error).toContain(what.replace(/s$/, ""));
});

test("one user's calls that wait for a lock leave the control database to others", async () => {
  const waiting = "select from pg_stat_activity where wait_event_type = 'Lock' and datname = current_database()";
  let calls = [];
  await withSql(hub.settings.DATABASE_URL, (sql) =>
    sql.begin(async (tx) => {
      await tx`select from users where id = ${heavy.id} for update`;
      calls = times(30, (count) => asUser(heavy, "PATCH /user", { user_metadata: { count } }));
      await eventually(async () => (await hub.control(waiting)).length >= 3);
      expect(await project.logIn(light.email)).toHaveProperty("access_token");
      expect(await hub.control(waiting)).toHaveLength(3);
    }),
  );
  expect((await Promise.all(calls)).filter((answer) => answer.status >= 500)).toEqual([]);
});
