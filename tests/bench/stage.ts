import { join } from "node:path";
import { signJwt } from "../../server/platform/crypto/jwt";
import { findEmbeddedPostgres } from "../../server/platform/postgres/embedded/postgres";
import { freePort } from "../support/http";
import { withSql } from "../support/postgres";
import { scratchFolder, spawnHub, spawnProcess } from "../support/process";
import { ADMIN_TOKEN, createProject } from "../support/project";

/** How many different users or rows one load asks for. */
export const VARIETY = 2000;

/** A hub as `npm start` runs it, durability on, with one project that has `size` users, sessions and rows. */
export async function startStage(size, launcher?) {
  const env = { ADMIN_TOKEN, DATA_DIR: scratchFolder(), PORT: String(freePort()), REALTIME_PORT: String(freePort()) };
  const hub = spawnHub(env, ["start"], { launcher });
  await hub.ready();
  const controlUrl = findEmbeddedPostgres(env.DATA_DIR);
  const project = await createProject(hub.url);
  await project.sql(`
    create table items (id serial primary key, name text, price numeric(8, 2), in_stock boolean default true, added timestamptz default now());
    insert into items (name, price) select 'Item number ' || n, n % 10000 / 100.0 from generate_series(1, ${size}) n;
    create table orders (id serial primary key, name text, price numeric(8, 2), added timestamptz default now());
    analyze`);
  const sessions = await withSql(controlUrl, async (sql) => {
    await sql`
      insert into users (project_id, email, confirmed_at, created_at, app_metadata)
      select ${project.id}, 'user' || n || '@example.test', now(), now(), '{"provider": "email"}' from generate_series(1, ${size}) n`;
    await sql`
      insert into sessions (project_id, user_id, created_at, last_used_at, expires_at)
      select project_id, id, now(), now(), now() + interval '1 day' from users`;
    await sql`vacuum analyze`;
    await sql`checkpoint`;
    return sql`select id, user_id from sessions order by random() limit ${VARIETY}`;
  });
  const { secret } = (await project.admin("GET /token-secret")).body.data;
  const iat = Math.floor(Date.now() / 1000);
  const claims = {
    email: "user@example.test",
    iss: project.url,
    aud: project.id,
    iat,
    exp: iat + 7200,
    app_metadata: { provider: "email" },
  };
  const tokens = sessions.map((session) =>
    signJwt(secret, { ...claims, sub: session.user_id, sid: session.id, jti: crypto.randomUUID() }),
  );
  const ids = Array.from({ length: VARIETY }, (_, index) => 1 + ((index * 7919) % (size - 100)));
  return { hub, env, controlUrl, project, sessions, tokens, ids, base: `/api/v1/${project.id}` };
}

/** Runs one of this folder's other servers, in a process of its own, and returns its URL. */
export async function startRival(file, env) {
  const PORT = String(freePort());
  const server = spawnProcess([process.execPath, join(import.meta.dir, file)], {
    ...env,
    PORT,
    NODE_ENV: "production",
  });
  const url = `http://127.0.0.1:${PORT}`;
  await server.waitFor(() => fetch(`${url}/health`).catch(() => undefined), file);
  return url;
}

/** Returns the seconds from the new launch, Postgres's start included, until the hub is healthy. */
export async function restartHub(stage) {
  stage.hub.kill();
  await stage.hub.exited;
  const startedAt = performance.now();
  stage.hub = spawnHub(stage.env);
  await stage.hub.ready();
  return (performance.now() - startedAt) / 1000;
}
