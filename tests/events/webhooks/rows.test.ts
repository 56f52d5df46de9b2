import { expect, test } from "bun:test";
import { Webhook } from "standardwebhooks";
import { ROW_EVENTS } from "../../../shared/webhooks";
import { liveProject } from "../../realtime/support";
import { eventually, outcome } from "../../support/http";
import { useHub } from "../../support/hub";
import { withSql } from "../../support/postgres";
import { startReceiver } from "../../support/receiver";

const hub = await useHub();
const NOTES = "create table notes (id bigint primary key, body text)";

async function hook({ project }, receiver, fields = {}) {
  const answer = await project.admin("POST /webhooks", {
    url: receiver.url,
    events: [...ROW_EVENTS],
    tables: ["notes"],
    ...fields,
  });
  expect(answer.status).toBe(200);
  const { id, secret } = answer.body.data;
  /** The bodies of all deliveries, oldest first, once there are that many. */
  async function bodies(count) {
    await eventually(() => receiver.received.length >= count);
    const { deliveries } = (await project.admin(`GET /webhooks/${id}/deliveries`)).body.data;
    return deliveries.toReversed().map(({ body }) => JSON.parse(body));
  }
  return { id, secret, bodies };
}

test("an endpoint gets new and old rows, signed, without the table being opened to sockets", async () => {
  using receiver = startReceiver();
  const live = await liveProject(hub, NOTES, []);
  const { id, secret, bodies } = await hook(live, receiver);
  await live.project.db("POST /db/create", { table: "notes", data: { id: "9007199254740993", body: "a" } });
  await live.psql("update notes set body = 'b'; delete from notes");
  const [a, b] = ["a", "b"].map((body) => ({ id: "9007199254740993", body }));
  const timestamp = expect.stringMatching(/^\d{4}-.*Z$/);
  expect(await bodies(3)).toEqual([
    { event: "row.inserted", data: { table: "notes", new: a, old: null }, timestamp },
    { event: "row.updated", data: { table: "notes", new: b, old: a }, timestamp },
    { event: "row.deleted", data: { table: "notes", new: null, old: b }, timestamp },
  ]);
  for (const { body, headers, json } of receiver.received)
    expect(new Webhook(secret).verify(body, headers)).toEqual(json);
  using client = await live.follow({ rows: false });
  expect(client.subscribed.code).toBe("trigger_missing");
  await live.project.admin(`DELETE /webhooks/${id}`);
  expect(await live.psql("select from pg_trigger where tgrelid = 'notes'::regclass")).toHaveLength(0);
});

test("an endpoint gets only its events, from when it was added, also after the table is replaced or switched off", async () => {
  using receiver = startReceiver();
  const live = await liveProject(hub, NOTES);
  await live.psql("insert into notes values (1)");
  const { bodies } = await hook(live, receiver, { events: ["row.inserted"] });
  await live.switchTable("notes", false);
  await live.psql("delete from notes; insert into notes values (2)");
  await bodies(1);
  await live.project.sql(`drop table notes; ${NOTES}`);
  await live.psql("insert into notes values (3)");
  expect((await bodies(2)).map(({ data }) => data.new.id)).toEqual([2, 3]);
});

test("what is written while the hub is down arrives once, though it is older than the log keeps", async () => {
  using receiver = startReceiver();
  const live = await liveProject(hub, NOTES, []);
  await live.project.configure({ realtimeRetentionSeconds: 1 });
  const { bodies } = await hook(live, receiver);
  const url = await live.project.connectionUrl();
  await hub.stop();
  await withSql(url, (sql) =>
    sql.unsafe(
      "insert into notes select generate_series(1, 20); commit; select auth_hub.number_changes(now() - interval '1 day')",
    ),
  );
  await using _sibling = await hub.startSibling();
  await hub.restart();
  expect((await bodies(20)).map(({ data }) => data.new.id)).toEqual(
    Array.from({ length: 20 }, (_, index) => index + 1),
  );
});

test("row events need tables that exist, and tables need row events", async () => {
  const { project } = await liveProject(hub, `${NOTES}; create view recent as table notes`, []);
  const add = async (events, tables) =>
    outcome(await project.admin("POST /webhooks", { url: hub.url, events, tables }));
  expect(await add(["row.inserted"], undefined)).toEqual([400, "invalid_input"]);
  expect(await add(["user.login"], ["notes"])).toEqual([400, "invalid_input"]);
  expect(await add(["row.inserted"], ["missing"])).toEqual([404, "table_not_found"]);
  expect(await add(["row.inserted"], ["recent"])).toEqual([400, "invalid_input"]);
  expect((await project.admin("GET /webhooks")).body.data).toEqual([]);
});

test("of the row events that were delivered, an endpoint keeps the newest 128 MiB, and it loses no other", async () => {
  using receiver = startReceiver();
  const live = await liveProject(hub, NOTES, []);
  const { id } = await hook(live, receiver);
  const past = [
    ...Array(4).fill(["row.updated", "delivered"]),
    ["row.updated", "failed"],
    ["user.created", "delivered"],
  ];
  for (const [index, [event, status]] of past.toReversed().entries()) {
    await hub.control(`
      insert into webhook_deliveries (id, webhook_id, event, status, body, created_at)
      values ('00000000-0000-7000-8000-00000000000${index}', '${id}', '${event}', '${status}', repeat('x', 50000000), now())`);
  }
  await live.psql("insert into notes values (1, repeat('y', 6000000)); update notes set id = 2");
  const pastLeft = async () =>
    (
      await hub.control(
        "select right(id::text, 1) as n from webhook_deliveries where id::text like '00000000-%' order by id",
      )
    ).map(({ n }) => n);
  await eventually(async () => receiver.received.length === 2 && (await pastLeft()).length < 6);
  expect(await pastLeft()).toEqual(["0", "1", "4", "5"]);
});
