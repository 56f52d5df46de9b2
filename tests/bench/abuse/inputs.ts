import { randomBytes } from "node:crypto";
import { rawRequest } from "../../http/raw-request";
import { ADMIN_TOKEN, newEmail, PASSWORD } from "../../support/project";
import { openSocket } from "../../support/socket";

/** The user has one note of 9 MB, and `wide` has 1,000 rows of 1 MB. */
export const SCHEMA = `
  create table notes (id serial primary key, owner uuid not null default auth.uid(), body text, extra jsonb);
  alter table notes enable row level security;
  create policy own on notes to authenticated using (owner = auth.uid()) with check (owner = auth.uid());
  create table wide as select id, repeat('x', 1000000) as body from generate_series(1, 1000) id;
  create view slow with (security_invoker) as select id from notes where pg_sleep(3)::text = ''`;

const times = (count, make) => Array.from({ length: count }, (_, index) => make(index));
const encode = (input) => Buffer.from(typeof input === "string" ? input : JSON.stringify(input));

/** Prepares `count` calls at once with the same body. `leaveAfter` is in milliseconds. */
function calls(count, route, input, { as = "user", reads = true, leaveAfter = 0 } = {}) {
  return ({ hub, project, user }) => {
    const body = input && encode(input({ project, user }));
    const [base, token] = {
      user: [project.url, user.access_token],
      key: [project.url, project.dbApiKey],
      stranger: [project.url],
      trpc: [`${hub.url}/trpc`, user.access_token],
      trpcAuth: [`${hub.url}/trpc`, project.authApiKey],
      operator: [`${hub.url}/api/admin/v1/projects/${project.id}`, ADMIN_TOKEN],
    }[as];
    return async () => {
      const sent = times(count, () => rawRequest(base, route, token ?? crypto.randomUUID(), body, { reads }));
      if (!leaveAfter) return Promise.all(sent.map(({ outcome }) => outcome));
      await Bun.sleep(leaveAfter);
      for (const { socket } of sent) socket.destroy();
      return sent.map(() => "left");
    };
  };
}

const read = (input, count = 1, options = {}) => calls(count, "POST /db/read", () => input, options);
const note = { table: "notes" };
const ids = (where) => ({ ...note, select: ["id"], where });
const create = (count, extra) => calls(count, "POST /db/create", () => `{"table":"notes","data":{"extra":${extra()}}}`);
/** A list of objects in which no name comes twice. */
const objects = (count, width, prefix, radix = 36) =>
  `[${times(count, (i) => `{${times(width, (j) => `"${prefix}${(i * width + j).toString(radix)}":1`)}}`)}]`;

/** Each takes the stage, prepares its input, and gives the function that sends it and returns the outcomes. */
export const INPUTS = {
  "200 patterns on one large row": read(ids({ $or: times(200, (i) => ({ body: { $like: `y${i}%` } })) })),
  "A pattern of 20,000 characters": read(ids({ body: { $like: `%${"x".repeat(20_000)}y%` } })),
  "A batch of 100 large reads": calls(1, "POST /db/batch", () => ({
    operations: times(100, () => ({ op: "read", ...note })),
  })),
  "200 large answers, never read": read(note, 200, { reads: false, leaveAfter: 8000 }),
  "The same with the Database key": read(note, 200, { as: "key", reads: false, leaveAfter: 8000 }),
  "2,000 answers of 1 MB, never read": read({ table: "wide", limit: 1 }, 2000, {
    as: "key",
    reads: false,
    leaveAfter: 5000,
  }),
  "490 lists of 10,000 values, six at once": calls(6, "POST /db/read", () =>
    ids({ $or: times(490, () => ({ id: { $in: times(10_000, (i) => i % 10) } })) }),
  ),
  "100 slow reads, then hang up": read({ table: "slow" }, 100, { leaveAfter: 1000 }),
  "100 reads that keep Postgres busy": read(
    { table: "wide", select: ["id"], where: { body: { $ilike: "%xy%" } } },
    100,
    { as: "key" },
  ),
  "250 password changes at once": calls(250, "PATCH /user", () => ({ password: PASSWORD, current_password: PASSWORD })),
  "100 sockets with one token":
    ({ hub, project, user }) =>
    async () => {
      const url = `ws://127.0.0.1:${hub.realtimePort}/realtime/v1/${project.id}`;
      const sockets = await Promise.all(times(100, () => openSocket(url)));
      const answers = await Promise.all(
        sockets.map((one) => one.ask({ type: "auth", access_token: user.access_token })),
      );
      using late = await openSocket(url);
      const { type } = await late.ask({ type: "auth", access_token: (await project.newUser()).access_token });
      answers.push({ type: `another user: ${type}` });
      for (const { socket } of sockets) socket.close();
      return answers.map(({ code, type }) => code ?? type);
    },
  "1,000 rows of 1 MB with the Database key": read({ table: "wide", limit: 1000 }, 1, { as: "key" }),
  "CSV export of those rows": calls(1, "GET /tables/wide/export", undefined, { as: "operator" }),
  "20 large reads in each of 10 tRPC batches": calls(
    10,
    `POST /${times(20, () => "db.read").join()}?batch=1`,
    ({ project }) => ({ ...times(20, () => ({ projectId: project.id, ...note })) }),
    { as: "trpc" },
  ),
  "500 profile changes at once": calls(500, "PATCH /user", () => ({ user_metadata: { text: "x".repeat(15_000) } })),
  "Queries that never repeat":
    ({ project, user }) =>
    async () => {
      const outcomes = [];
      const ask = async (start) => {
        for (let at = start; at < 2400; at += 3) {
          const where = { $or: times(40, (i) => ({ id: { [(at >> (i % 12)) & 1 ? "$lt" : "$lte"]: -i } })) };
          const answer = await project.open("POST /db/read", ids(where), { token: user.access_token });
          outcomes.push(String(answer.status));
        }
      };
      await Promise.all(times(3, ask));
      return outcomes;
    },
  "330,000 empty objects, 20 at once": create(20, () => `[${times(330_000, () => "{}")}]`),
  "Objects of 90,000 fields, 10 at once": create(10, () => objects(2, 90_000, "k")),
  "810,000 different field names, 10 at once": create(10, () => objects(90_000, 9, "k")),
  "315,000 different field names, 10 at once": create(10, () => objects(35_000, 9, "k")),
  "230,000 fields named by numbers, 10 at once": create(10, () => objects(23_000, 10, "", 10)),
  "500,000 different short texts, 10 at once": create(10, () => `[${times(500_000, (i) => `"${i.toString(36)}"`)}]`),
  "330,000 malformed entries of orderBy": calls(4, "POST /db/read", () => ({
    ...note,
    orderBy: times(330_000, () => ({})),
  })),
  "180,000 long numbers, 10 at once": create(10, () => `[${times(180_000, (i) => `1234567890123456789${i}1`)}]`),
  "2,000 bodies of 20,000 empty objects": calls(2000, "POST /refresh", () => ({ junk: times(20_000, () => ({})) }), {
    as: "stranger",
  }),
  "2,000 creates of 1,000 rows": calls(
    2000,
    "POST /db/create",
    ({ user }) => ({ ...note, returning: false, data: times(1000, () => ({ owner: user.user.id })) }),
    { as: "key" },
  ),
  "20 logins in each of 500 tRPC batches": calls(
    500,
    `POST /${times(20, () => "auth.login").join()}?batch=1`,
    ({ project }) => ({ ...times(20, () => ({ projectId: project.id, email: newEmail(), password: PASSWORD })) }),
    { as: "trpcAuth" },
  ),
  "200 bodies of 4 MB at once": create(200, () => `"${"x".repeat(4e6)}"`),
  "The same with made-up tokens": calls(200, "POST /db/create", () => "x".repeat(4e6), { as: "stranger" }),
  "200 uploads of 4 MB at once": calls(200, "PUT /storage/object/files/one?upsert=true", () => "x".repeat(4e6), {
    as: "key",
  }),
  "60 rows of 4 MB against a quota of 20 MB": (stage) => {
    const row = () => ({ ...note, data: { body: randomBytes(3e6).toString("base64") }, returning: false });
    const send = calls(60, "POST /db/create", row)(stage);
    return () => stage.project.configure({ databaseQuota: 20e6 }).then(send);
  },
};
