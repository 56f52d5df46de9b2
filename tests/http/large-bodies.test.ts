import { afterEach, expect, test } from "bun:test";
import { connect } from "node:net";
import { eventually, outcome } from "../support/http";
import { useHub } from "../support/hub";
import { rawRequest } from "./raw-request";

const hub = await useHub();
const project = await hub.newProject();
const [heavy, light] = [await project.newUser(), await project.newUser()];
await project.db("POST /storage/buckets", { name: "files" });
await project.sql(`
  create table notes (body text);
  alter table notes enable row level security;
  create policy everyone on notes to authenticated using (true) with check (true)`);

// Shares come back one by one, and the next test counts on all of them.
afterEach(() => hub.restart());

const SHARE = 32;
const START = `{"table":"notes","data":{"body":"${"x".repeat(100_000)}`;
const DECLARED = `Content-Length: 4000000\r\n\r\n${START}`;
const CHUNKED = `Transfer-Encoding: chunked\r\n\r\n${START.length.toString(16)}\r\n${START}\r\n`;

/** Requests whose bodies never end. `refusals` holds the answers that have come. */
function unfinished(count, route, token, rest = DECLARED) {
  const [method, path] = route.split(" ");
  const url = new URL(project.url + path);
  const refusals = [];
  const sockets = Array.from({ length: count }, () => {
    const socket = connect(Number(url.port), "127.0.0.1").on("error", () => {});
    socket.once("data", (data) => refusals.push(String(data)));
    socket.write(`${method} ${url.pathname} HTTP/1.1\r\nHost: localhost\r\nAuthorization: Bearer ${token}\r\n${rest}`);
    return socket;
  });
  return {
    refusals,
    [Symbol.dispose]() {
      for (const socket of sockets) socket.destroy();
    },
  };
}

const create = (token, size = 2_500_000) =>
  project
    .open("POST /db/create", { table: "notes", data: { body: "y".repeat(size) }, returning: false }, { token })
    .then(outcome);
const hasRoom = (token) => eventually(async () => (await create(token))[0] === 201);

test.each([
  ["JSON bodies", "POST /db/create", heavy.access_token, DECLARED],
  ["uploads", "PUT /storage/object/files/a", project.dbApiKey, DECLARED],
  ["uploads of no stated length", "PUT /storage/object/files/a", project.dbApiKey, CHUNKED],
])("large %s beyond a sender's share are refused unread, and others go on", async (_kind, route, token, rest) => {
  {
    using flood = unfinished(SHARE + 5, route, token, rest);
    await eventually(() => flood.refusals.length >= 5);
    expect(flood.refusals).toEqual(
      Array(5).fill(expect.stringMatching(/^HTTP\/1.1 429.*retry-after: 2.*at most 32 /is)),
    );
    expect(await create(token)).toEqual([429, "rate_limited"]);
    expect((await create(token, 10))[0]).toBe(201);
    expect((await create(light.access_token))[0]).toBe(201);
  }
  await hasRoom(token);
});

test("JSON of no stated length counts in full once it proves large", async () => {
  {
    using flood = unfinished(40, "POST /db/create", heavy.access_token, CHUNKED);
    await eventually(() => flood.refusals.length >= 40 - SHARE);
    expect(flood.refusals[0]).toMatch(/^HTTP\/1.1 429.*at most 32 /s);
  }
  await hasRoom(heavy.access_token);
});

test("further tokens from one address meet the address's share", async () => {
  const { access_token } = await project.logIn(heavy.email);
  {
    using first = unfinished(SHARE + 1, "POST /db/create", heavy.access_token);
    using second = unfinished(SHARE + 1, "POST /db/create", access_token);
    await eventually(() => first.refusals.length > 0 && second.refusals.length > 0);
    using third = unfinished(80 - 2 * SHARE + 1, "POST /db/create", light.access_token);
    await eventually(() => third.refusals.length > 0);
    expect(third.refusals[0]).toContain("from this IP address");
  }
  await hasRoom(light.access_token);
});

test("bodies that are large only together meet the address's share too", async () => {
  {
    using flood = unfinished(512 + 5, "POST /db/create", heavy.access_token, "Content-Length: 65536\r\n\r\n{");
    await eventually(() => flood.refusals.length >= 5);
    expect(flood.refusals).toEqual(Array(5).fill(expect.stringMatching(/^HTTP\/1.1 429.*may make 32 MiB/s)));
    expect(await create(heavy.access_token, 10_000)).toEqual([429, "rate_limited"]);
    expect((await create(heavy.access_token, 10))[0]).toBe(201);
  }
  await eventually(async () => (await create(heavy.access_token, 10_000))[0] === 201);
});

test("a body that comes in thousands of tiny pieces arrives whole", async () => {
  const body = Array.from({ length: 1500 }, (_, count) => `é${count}`).join("");
  async function* bytes() {
    for (const byte of Buffer.from(JSON.stringify({ table: "notes", data: { body } }))) {
      yield Uint8Array.of(byte);
      await new Promise(setImmediate);
    }
  }
  const answer = await project.db("POST /db/create", ReadableStream.from(bytes()));
  expect(answer.text).toContain(JSON.stringify({ body }));
});

test.each(["OPTIONS /trpc/auth.user", "POST /trpc/none", `OPTIONS /api/v1/${project.id}/db/read`])(
  "%s gives its share back",
  async (route) => {
    for (let sent = 0; sent <= SHARE; sent++) {
      expect(await rawRequest(hub.url, route, "none", Buffer.alloc(2_100_000)).outcome).not.toStartWith("429");
    }
  },
);
