import { expect, test } from "bun:test";
import { connect } from "node:net";
import { availableParallelism } from "node:os";
import { text } from "node:stream/consumers";
import { eventually, outcome } from "../support/http";
import { useHub } from "../support/hub";
import { withSql } from "../support/postgres";
import { PASSWORD } from "../support/project";

const hub = await useHub({ PROJECT_CONNECTIONS: "12" });
const SHED = "429, Retry-After";

/** Sends `count` calls at once, each on its own socket, because `fetch` would queue all but 256 of them. */
function flood(count, url, token, input) {
  const { pathname, port } = new URL(url);
  const body = JSON.stringify(input);
  const head = `POST ${pathname} HTTP/1.1\r\nHost: localhost\r\nConnection: close\r\nAuthorization: Bearer ${token}`;
  const answers = [];
  const calls = Array.from({ length: count }, async () => {
    const socket = connect(Number(port), "127.0.0.1");
    socket.write(`${head}\r\nContent-Length: ${body.length}\r\n\r\n${body}`);
    const answer = await text(socket);
    answers.push(answer.split(" ")[1] + (/^retry-after: \d/im.test(answer) ? ", Retry-After" : ""));
  });
  return { answers, done: Promise.all(calls) };
}

/** A project whose view `slow` answers only once `release` is called. */
async function withStuckProject(work) {
  const project = await hub.newProject();
  await project.sql("create view slow as select pg_advisory_xact_lock_shared(1)::text as waited");
  await project.db("POST /db/read", { table: "slow" });
  await withSql(await project.connectionUrl(), async (sql) => {
    await sql`select pg_advisory_lock(1)`;
    await work(project, () => sql`select pg_advisory_unlock(1)`);
  });
}

test("one project's stuck queries are shed, and hold up neither other projects nor logins", () =>
  withStuckProject(async (stuck, release) => {
    const other = await hub.newProject();
    await other.sql("create table notes (id int)");
    const { answers, done } = flood(600, `${stuck.url}/db/read`, stuck.dbApiKey, { table: "slow" });
    await eventually(() => answers.length === 600 - 512);

    expect((await other.db("POST /db/create", { table: "notes", data: { id: 1 } })).status).toBe(201);
    for (const project of [other, stuck]) expect(await project.newUser()).toHaveProperty("access_token");
    expect((await hub.send("GET /health")).status).toBe(200);
    expect(answers).toEqual(Array(600 - 512).fill(SHED));

    await release();
    await done;
    expect(answers.slice(600 - 512)).toEqual(Array(512).fill("200"));
  }));

test("a statement ends at its time limit, and so do those that wait behind it", () =>
  withStuckProject(async (stuck, release) => {
    const answers = await Promise.all(Array.from({ length: 60 }, () => stuck.db("POST /db/read", { table: "slow" })));
    const outcomes = new Set(answers.map((answer) => outcome(answer).join(" ")));
    expect([...outcomes]).toEqual(["400 statement_timeout"]);
    await release();
    expect((await stuck.db("POST /db/read", { table: "slow" })).status).toBe(200);
  }));

const cores = availableParallelism();

// With more cores, filling the queue would take more sockets than a process may usually open.
test.skipIf(cores > 16)("logins beyond the queue are shed at once, and other calls pass those that wait", async () => {
  const project = await hub.newProject();
  const { email, access_token: token } = await project.newUser();
  const { answers, done } = flood(cores * 200, `${project.url}/login`, project.authApiKey, {
    email,
    password: PASSWORD,
  });
  await eventually(() => answers.includes(SHED));
  expect((await project.open("GET /user", undefined, { token })).status).toBe(200);
  const servedBefore = answers.filter((answer) => answer === "200").length;

  await done;
  expect(new Set(answers)).toEqual(new Set(["200", SHED]));
  expect(answers.filter((answer) => answer === "200").length).toBeGreaterThan(servedBefore);
  expect(await project.logIn(email)).toHaveProperty("access_token");
});
