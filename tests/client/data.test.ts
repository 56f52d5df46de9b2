import { expect, spyOn, test } from "bun:test";
import { Webhook } from "standardwebhooks";
import { verifyWebhook } from "../../shared/client";
import { eventually } from "../support/http";
import { useHub } from "../support/hub";
import { startReceiver } from "../support/receiver";
import { failureOf, newClient } from "./support";

const hub = await useHub();
const project = await hub.newProject();
const { db, storage, calls } = newClient(hub, project, { databaseKey: project.dbApiKey });
await project.sql("create table stock (sku text primary key, units bigint, weight float8, seen timestamptz)");

test("rows are created, upserted, read, updated and deleted", async () => {
  await db.create(
    "stock",
    ["a", "b", "c"].map((sku, units) => ({ sku, units })),
  );
  await db.create("stock", { sku: "a", units: 9 }, { onConflict: { columns: ["sku"], action: "update" } });
  const where = { $or: [{ units: { $gt: 5 } }, { sku: "b" }] };
  const query = { select: ["sku"], where, orderBy: { column: "units", order: "DESC" }, limit: 1, total: true };
  expect(await db.read("stock", query)).toEqual({ rows: [{ sku: "a" }], count: 1, total: 2 });
  expect((await db.update("stock", { data: { units: 0 }, where })).updated).toBe(2);
  expect((await db.delete("stock", { where: { units: 0 } })).deleted).toBe(2);
});

test("values that JSON would lose arrive whole", async () => {
  const { rows } = await db.create("stock", { sku: "x", units: 2n ** 60n, weight: Infinity, seen: new Date(0) });
  expect(rows).toEqual([
    { sku: "x", units: "1152921504606846976", weight: "Infinity", seen: "1970-01-01T00:00:00+00:00" },
  ]);
});

test("a batch gives its results in order, or undoes everything", async () => {
  const [created, read] = await db.batch((step) => [
    step.create("stock", { sku: "m" }),
    step.read("stock", { where: { sku: "m" } }),
  ]);
  expect([read.count, read.rows]).toEqual([1, created.rows]);
  const error = await failureOf(
    db.batch((step) => [step.delete("stock", { where: { sku: "m" } }), step.create("stock", { units: 1 })]),
  );
  expect(error).toMatchObject({ code: "constraint_violation", details: { operation: 1 } });
  expect((await db.read("stock", { where: { sku: "m" } })).count).toBe(1);
});

test("an undefined condition does not widen a write", async () => {
  const before = calls.length;
  for (const where of [{ sku: undefined, units: 2 }, { $or: [{ units: { $gt: 0, $lt: undefined } }] }]) {
    expect((await failureOf(db.delete("stock", { where }))).code).toBe("invalid_value");
    expect((await failureOf(db.batch((step) => [step.update("stock", { data: {}, where })]))).code).toBe(
      "invalid_value",
    );
  }
  expect(calls).toHaveLength(before);
});

test("an undefined condition in a read is named in one warning", async () => {
  using warn = spyOn(console, "warn").mockImplementation(() => {});
  for (const _ of [1, 2]) await db.read("stock", { where: { sku: undefined, units: { $gt: undefined } } });
  expect(warn.mock.calls.flat()).toEqual([expect.stringContaining('"sku"'), expect.stringContaining('"units"')]);
});

test("pages are read to the last, and functions are called alone or in a batch", async () => {
  await project.sql(`create table days (n int primary key); insert into days select generate_series(1, 5);
    create function later(than int) returns setof days language sql as 'select * from days where n > than'`);
  const pages = [];
  for await (const { rows } of db.pages("days", { limit: 2 })) pages.push(rows.map((row) => row.n));
  expect(pages).toEqual([[1, 2], [3, 4], [5]]);
  expect(await db.call("later", { than: 1 }, { limit: 1 })).toEqual({ result: [{ n: 2 }] });
  const results = await db.batch((step) => [
    step.update("days", { increment: { n: 5 }, where: { n: 5 }, returning: false }),
    step.call("later", { than: 4 }),
  ]);
  expect(results).toEqual([{ updated: 1, rows: [] }, { result: [{ n: 10 }] }]);
});

test("more uploads at once than the hub takes wait in the client, and an aborted one does not", async () => {
  await storage.createBucket("photos");
  const photo = new Blob([new Uint8Array(2 ** 21)]);
  let stored = 0;
  const uploads = Array.from({ length: 60 }, (_, index) =>
    storage.upload("photos", `${index}`, photo).then(() => stored++),
  );
  const leaving = new AbortController();
  const last = failureOf(storage.upload("photos", "last", photo, { signal: leaving.signal }));
  leaving.abort();
  await last;
  expect(stored).toBeLessThan(16);
  await Promise.all(uploads);
  expect((await storage.list("photos")).count).toBe(60);
  await storage.deleteBucket("photos");
});

test("files, by key, signed URL and public URL", async () => {
  const key = "2026/été 100% #1?.txt";
  await storage.createBucket("files");
  expect(await storage.upload("files", key, "one", { type: "text/csv" })).toMatchObject({ key, mimeType: "text/csv" });
  expect(await (await storage.download("files", key)).text()).toBe("one");

  expect(await storage.upload("files", "empty", null)).toMatchObject({ size: 0 });
  await storage.delete("files", "empty");

  const browser = newClient(hub, project).storage;
  expect((await failureOf(browser.download("files", key))).status).toBe(401);
  await browser.uploadSigned(await storage.sign("files", key, { expiresIn: 60, method: "PUT" }), new Blob(["two"]));
  const readOnly = await storage.sign("files", key, { expiresIn: 60 });
  expect((await failureOf(storage.uploadSigned(readOnly, "three"))).code).toBe("invalid_token");
  expect(await (await fetch(readOnly)).text()).toBe("two");

  await storage.updateBucket("files", { isPublic: true });
  expect(await (await fetch(browser.publicUrl("files", key))).text()).toBe("two");
  expect((await storage.list("files", { prefix: "2026/" })).objects).toMatchObject([{ key, size: 3 }]);
  expect(await storage.listBuckets()).toMatchObject([{ name: "files", bytes: 3 }]);
  expect((await failureOf(storage.delete("other", `../files/${key}`))).code).toBe("invalid_input");
  await storage.delete("files", key);
  expect((await failureOf(storage.download("files", key))).code).toBe("object_not_found");
  await storage.upload("files", "old/a", "four");
  expect(await storage.browse("files")).toEqual({ folders: ["old/"], objects: [], nextCursor: null });
  expect(await storage.usage()).toEqual({ bytes: 4, objects: 1, quota: 0 });
  expect(await storage.deleteFolder("files", "old/")).toEqual({ deleted: 1 });
  expect(await storage.deleteBucket("files")).toEqual({ deleted: true });
});

test("a webhook is verified, and refused when changed, old or signed by another", async () => {
  using receiver = startReceiver();
  const { secret } = (await project.admin("POST /webhooks", { url: receiver.url, events: ["user.login"] })).body.data;
  const user = await project.newUser("zoé@example.test");
  const { body, headers } = await eventually(() => receiver.received[0]);
  const event = { id: headers["webhook-id"], event: "user.login", data: { user: { id: user.id } } };
  expect(await verifyWebhook({ secret, body, headers })).toMatchObject(event);
  expect(await verifyWebhook({ secret, body: Buffer.from(body), headers: new Headers(headers) })).toMatchObject(event);

  const signedAt = (seconds) => {
    const time = new Date(Date.now() + seconds * 1000);
    const signature = `v1,AAAA ${new Webhook(secret).sign(event.id, time, body)}`;
    return { ...headers, "webhook-timestamp": String(Math.floor(time / 1000)), "webhook-signature": signature };
  };
  expect(await verifyWebhook({ secret, body, headers: signedAt(-600), toleranceSeconds: 900 })).toMatchObject(event);
  for (const change of [
    { body: `${body} ` },
    { secret: `whsec_${btoa("another secret")}` },
    { headers: {} },
    { headers: { ...headers, "webhook-id": "other" } },
    { headers: { ...headers, "webhook-signature": "v1,%%%" } },
    { headers: { ...headers, "webhook-timestamp": "soon" } },
    { headers: signedAt(-600) },
    { headers: signedAt(600) },
  ]) {
    expect((await failureOf(verifyWebhook({ secret, body, headers, ...change }))).code).toBe("invalid_signature");
  }
  expect((await failureOf(verifyWebhook({ secret, body: JSON.parse(body), headers }))).message).toContain("raw body");
  expect((await failureOf(verifyWebhook({ secret: undefined, body, headers }))).message).toContain('"secret"');
});
