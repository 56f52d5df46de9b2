// The loads that every release can answer. Each takes a stage, sets up what it needs, and gives a load.
import { PASSWORD } from "../support/project";
import { loadOn } from "./load";
import { getUsers, oneRow, post, reads } from "./requests";

export const page = (id) => ({ table: "items", where: { id: { $gte: id } }, limit: 100 });
export const ORDER = { table: "orders", data: { name: "An order", price: 29.99 } };

export const creates = ({ hub, base, project }) =>
  loadOn(hub.url, [post(`${base}/db/create`, project.dbApiKey, ORDER)]);

export const cookieSessions = ({ hub, base, tokens }) =>
  loadOn(
    hub.url,
    tokens.map((token) => ({ path: `${base}/session`, headers: { Cookie: `ah_access_token=${token}` } })),
  );

/** Each user reads their own note, or `key` reads it for them. */
export async function noteReads({ hub, base, project, sessions, tokens }, key?) {
  await project.sql(`
    drop table if exists notes;
    create table notes (id serial primary key, owner uuid, body text default 'A note');
    insert into notes (owner) values ${sessions.map((session) => `('${session.user_id}')`).join()};
    alter table notes enable row level security;
    create policy own on notes to authenticated using (owner = auth.uid());
    analyze notes`);
  return loadOn(
    hub.url,
    tokens.map((token, index) => post(`${base}/db/read`, key ?? token, { table: "notes", where: { id: index + 1 } })),
  );
}

export async function logins({ hub, base, project }, url = hub.url, path = `${base}/login`) {
  const accounts = await Promise.all(Array.from({ length: 16 }, () => project.newUser()));
  return loadOn(
    url,
    accounts.map(({ email }) => post(path, project.authApiKey, { email, password: PASSWORD })),
    8,
  );
}

export async function downloads({ hub, base, project }, kib) {
  await project.db("POST /storage/buckets", { name: "files", isPublic: true });
  await project.db(`PUT /storage/object/files/${kib}`, Buffer.alloc(kib * 1024, 1));
  return loadOn(hub.url, [{ path: `${base}/storage/object/files/${kib}` }], 16);
}

export const LOADS = {
  "`GET /user`": getUsers,
  "`GET /session`": cookieSessions,
  "`/login`": logins,
  "`db/read`, 1 row": (stage) => reads(stage, oneRow),
  "`db/read`, 100 rows": (stage) => reads(stage, page),
  "`db/read` as a user": noteReads,
  "`db/create`": creates,
  "Download of 16 KiB": (stage) => downloads(stage, 16),
  "Download of 1 MiB": (stage) => downloads(stage, 1024),
};
