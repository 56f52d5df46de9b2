import { expect, test } from "bun:test";
import { decodeJwt } from "jose";
import { eventually, outcome } from "../support/http";
import { useHub } from "../support/hub";
import { withSql } from "../support/postgres";

const hub = await useHub();
const projects = [await hub.newProject(), await hub.newProject()];

const refresh = (project, refresh_token, key?) =>
  project.open("POST /refresh", { refresh_token }, { headers: key ? { "idempotency-key": key } : {} });
const sessionOf = (pair) => decodeJwt(pair.access_token).sid;

/** Sessions of different users, in both projects. */
function signIn(count) {
  return Promise.all(
    Array.from({ length: count }, async (_, index) => {
      const project = projects[index % 2];
      return { project, ...(await project.newUser()) };
    }),
  );
}

/** Until Postgres shows that some of them shared a transaction, which depends on how they arrive. */
function untilShared(round) {
  return eventually(async () => {
    await hub.control("delete from refresh_tokens");
    await round();
    const shared = "select from refresh_tokens where rotated_at is not null group by xmin::text having count(*) > 1";
    return (await hub.control(shared)).length > 0;
  });
}

test("refreshes that share a commit each get their own session, and keep their own key", () =>
  untilShared(async () => {
    const users = await signIn(12);
    const send = () => Promise.all(users.map((user) => refresh(user.project, user.refresh_token, user.id)));
    const pairs = (await send()).map(({ body }) => body);
    expect(pairs.map((pair) => [pair.user.id, pair.user.email, sessionOf(pair)])).toEqual(
      users.map((user) => [user.id, user.email, sessionOf(user)]),
    );
    expect((await send()).map(({ body }) => body.refresh_token)).toEqual(pairs.map((pair) => pair.refresh_token));
    const next = await Promise.all(pairs.map((pair, index) => refresh(users[index].project, pair.refresh_token)));
    expect(next.map(({ body }) => sessionOf(body))).toEqual(users.map(sessionOf));
  }));

test("among good tokens, one that is unknown, foreign, revoked or sent twice gains nothing", () =>
  untilShared(async () => {
    const [foreign, revoked, doubled, ...good] = await signIn(9);
    await hub.control("update sessions set refreshable = false where id = $1", [sessionOf(revoked)]);
    const answers = await Promise.all([
      refresh(projects[0], "unknown"),
      refresh(projects[1], foreign.refresh_token),
      ...[revoked, doubled, doubled, ...good].map((user) => refresh(user.project, user.refresh_token)),
    ]);
    expect(answers.slice(0, 3).map(outcome)).toEqual(Array(3).fill([401, "invalid_refresh_token"]));
    expect([answers[3].status, answers[4].status].sort()).toEqual([200, 401]);
    expect(answers.slice(5).map(({ status }) => status)).toEqual(Array(6).fill(200));
    expect((await refresh(foreign.project, foreign.refresh_token)).status).toBe(200);
  }));

test("a session that is being revoked holds up only its own refresh, which then fails", () =>
  untilShared(async () => {
    const [locked, ...others] = await signIn(8);
    const waiting = "select from pg_stat_activity where wait_event_type = 'Lock' and datname = current_database()";
    const { late } = await withSql(hub.settings.DATABASE_URL, (sql) =>
      sql.begin(async (tx) => {
        await tx`update sessions set refreshable = false where id = ${sessionOf(locked)}`;
        const [late, ...answers] = [locked, ...others].map((user) => refresh(user.project, user.refresh_token));
        expect((await Promise.all(answers)).map(({ status }) => status)).toEqual(Array(7).fill(200));
        await eventually(async () => (await hub.control(waiting)).length > 0);
        return { late };
      }),
    );
    expect(outcome(await late)).toEqual([401, "invalid_refresh_token"]);
  }));
