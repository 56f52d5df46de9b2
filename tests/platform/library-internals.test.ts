// The hub leans on these undocumented parts of libraries for speed. An upgrade that changes one must fail here.

import { expect, spyOn, test } from "bun:test";
import { Socket } from "node:net";
import { z } from "zod";
import { SERVING_MEMORY_SETTINGS } from "../../server/cli/launcher/memory.mjs";
import { invokerOf } from "../../server/http/invoke";
import { procedure } from "../../server/platform/api/procedure";
import { inOneWrite } from "../../server/platform/api/response-body";
import { Lease } from "../../server/platform/postgres/lease";
import { SharedConnection } from "../../server/platform/postgres/shared-connection";
import { newDatabaseUrl } from "../support/postgres";

test("running a procedure's chain directly gives what tRPC's own caller gives", async () => {
  const echo = procedure
    .meta({ status: 201 })
    .use(({ ctx, meta, path, next }) => {
      if (ctx.isRefused) throw new Error("refused");
      return next({ ctx: { seen: `${path} ${meta.status}` } });
    })
    .input(z.object({ a: z.string().trim() }))
    .input(z.object({ b: z.int().default(2) }))
    .output(z.object({ a: z.string(), b: z.int(), seen: z.string() }))
    .mutation(({ ctx, input }) => ({ ...input, seen: ctx.seen, secret: "dropped" }));
  const invoke = invokerOf("echo", echo);
  const settle = (running) => running.catch((error) => (error.cause ?? error).message);
  const results = [];
  for (const [ctx, input] of [
    [{}, { a: " x " }],
    [{}, { a: 1 }],
    [{ isRefused: true }, { a: "x" }],
  ]) {
    const getRawInput = async () => input;
    results.push(await settle(invoke(ctx, getRawInput)));
    expect(results.at(-1)).toEqual(await settle(echo({ ctx, getRawInput, path: "echo", type: "mutation" })));
  }
  expect(results).toEqual([{ a: "x", b: 2, seen: "echo 201" }, expect.stringContaining("string"), "refused"]);
});

test("the driver's `timers` option holds its writes back until the event loop's turn ends", async () => {
  const connection = new SharedConnection(await newDatabaseUrl(), undefined);
  const query = () => connection.sql`select 'marked query'`.execute();
  await query();
  await new Promise(setImmediate);
  using write = spyOn(Socket.prototype, "write");
  const answers = [];
  for (let count = 0; count < 3; count++) {
    connection.begin(new Lease(undefined, undefined), undefined, performance.now());
    answers.push(query());
    // Left to itself, the driver writes in each of these gaps.
    for (let gap = 0; gap < 3; gap++) await new Promise((resolve) => process.nextTick(resolve));
  }
  expect(write).not.toHaveBeenCalled();
  await Promise.all(answers);
  expect(write).toHaveBeenCalled();
  await connection.sql.end();
}, 90_000);

test("Bun sends a stream that ends below its high-water mark whole, with a Content-Length", async () => {
  const bytes = crypto.getRandomValues(new Uint8Array(20_000));
  expect(inOneWrite(bytes)).toBeInstanceOf(ReadableStream);
  await using server = Bun.serve({
    hostname: "127.0.0.1",
    port: 0,
    fetch: () => Bun.sleep(1).then(() => new Response(inOneWrite(bytes))),
  });
  const answer = await fetch(server.url);
  expect([answer.headers.get("content-length"), await answer.bytes()]).toEqual(["20000", bytes]);
});

test("Bun knows the settings of its allocator", () => {
  const env = { ...SERVING_MEMORY_SETTINGS, MIMALLOC_VERBOSE: "1", BUN_JSC_dumpOptions: "1" };
  const report = Bun.spawnSync([process.execPath, "-e", "0"], { env }).stderr.toString();
  expect(report).toContain("'purge_holes_min_interval': 5000");
  expect(report).toContain("useWarmUpMarkedBlocks=false");
});
