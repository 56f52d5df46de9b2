import { expect, test } from "bun:test";
import { eventually } from "../support/http";
import { useHub } from "../support/hub";
import { withSql } from "../support/postgres";
import { openSocket, socketUrl, subscribe } from "../support/socket";

const hub = await useHub();
const project = await hub.newProject();
const { access_token } = await project.newUser();
const url = socketUrl(hub, project);
const leave = { type: "unsubscribe", channel: "table:notes" };

test.each(["ping", "pong"])("a socket may send some %ss, and is cut for a flood of them", async (kind) => {
  using client = await subscribe(url, access_token);
  for (let count = 0; count < 20; count++) client.socket[kind]();
  expect(await client.ask(leave)).toMatchObject({ type: "unsubscribed" });
  const timer = setInterval(() => {
    for (let count = 0; count < 500 && client.socket.readyState === WebSocket.OPEN; count++) client.socket[kind]();
  }, 10);
  expect((await client.closed.finally(() => clearInterval(timer))).code).toBe(1006);
});

test("large messages that come faster than they are read are all answered, in order", async () => {
  using client = await subscribe(url, access_token);
  const refs = Array.from({ length: 200 }, (_, count) => `r${count}`);
  for (const ref of refs) client.send(JSON.stringify({ ...leave, ref }) + " ".repeat(50_000));
  expect((await client.take(refs.length)).map(({ ref }) => ref)).toEqual(refs);
});

test("the messages that wait on all of a sender's sockets have one cap, and the room comes back", async () => {
  const clients = await Promise.all(Array.from({ length: 36 }, () => openSocket(url)));
  const reasons = [];
  for (const { closed } of clients) closed.then(({ reason }) => reasons.push(reason));
  await withSql(hub.settings.DATABASE_URL, (sql) =>
    sql.begin(async (tx) => {
      // No token can be checked meanwhile, so every second message waits.
      await tx`lock table sessions`;
      for (const client of clients) {
        client.send({ type: "auth", access_token });
        client.send(" ".repeat(1_000_000));
      }
      await eventually(() => reasons.length >= 3);
    }),
  );
  expect(reasons).toEqual(Array(3).fill("rate_limited"));
  for (const { socket } of clients) socket.close();
  using late = await subscribe(url, access_token);
  expect(await late.ask(leave)).toMatchObject({ type: "unsubscribed" });
});
