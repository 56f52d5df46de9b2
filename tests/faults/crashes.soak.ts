// Takes minutes, so it is outside the suite: `npm test -- ./tests/faults/crashes.soak.ts`. SOAK_KILLS sets another count.
import { afterAll, expect, test } from "bun:test";
import * as fc from "fast-check";
import { postmasterPid } from "../cli/support";
import { freePort } from "../support/http";
import { cleanUpProcesses, scratchFolder, spawnHub } from "../support/process";
import { ADMIN_TOKEN } from "../support/project";
import { startReceiver } from "../support/receiver";
import { startSmtpServer } from "../support/smtp";
import { busyProject, expectNothingLost, startWriting } from "./write-load";

const KILLS = Number(process.env.SOAK_KILLS ?? 100);
const MINUTE_MS = 60_000;

afterAll(cleanUpProcesses);

/** Changes of what exists: a transaction that moves a unit between two rows, and an overwrite of one file. */
function startChanging(project) {
  const moves = { acknowledged: 0, sent: 0 };
  const versions = { acknowledged: 0, sent: 0 };
  let running = true;
  const move = (id, by) => ({ op: "update", table: "balances", where: { id }, increment: { amount: by } });
  async function keepChanging() {
    while (running) {
      moves.sent++;
      const moved = await project
        .db("POST /db/batch", { operations: [move(1, -1), move(2, 1)] })
        .catch(() => undefined);
      if (moved?.status === 200) moves.acknowledged++;
      const stored = await project
        .db("PUT /storage/object/files/overwritten", `${++versions.sent} `.repeat(2000))
        .catch(() => undefined);
      if (stored?.status < 300) versions.acknowledged = versions.sent;
      await Bun.sleep(20);
    }
  }
  const changing = keepChanging();
  async function stop() {
    running = false;
    await changing;
  }
  return { moves, versions, stop, [Symbol.asyncDispose]: stop };
}

test(
  `nothing that was acknowledged is lost to ${KILLS} kills under mixed writes`,
  async () => {
    const settings = {
      ADMIN_TOKEN,
      DATA_DIR: scratchFolder(),
      PORT: String(freePort()),
      WEBHOOK_RETRY_SECONDS: "1,1,1",
    };
    using receiver = startReceiver();
    const smtp = await startSmtpServer();
    let hub = spawnHub(settings);
    await hub.ready();
    const project = await busyProject(hub.url, receiver, smtp);
    await project.sql(
      "create table balances (id int primary key, amount int); insert into balances values (1, 0), (2, 0)",
    );
    await using load = startWriting(project, KILLS * 3000);
    await using changes = startChanging(project);

    const kill = fc.record({ victim: fc.constantFrom("hub", "hub", "postgres", "both"), afterMs: fc.nat(400) });
    for (const { victim, afterMs } of await fc.sample(kill, { seed: 9, numRuns: KILLS })) {
      await load.untilServed();
      await Bun.sleep(afterMs);
      if (victim !== "hub") process.kill(postmasterPid(settings.DATA_DIR), "SIGKILL");
      if (victim !== "postgres") {
        hub.killGroup("SIGKILL");
        await hub.exited;
        hub = spawnHub(settings);
      } else await load.untilRefused(["rows"]);
      await hub.ready();
    }
    await load.untilServed();
    await changes.stop();
    await expectNothingLost(project, load, receiver, smtp.received);
    await smtp.stop();

    const [from, to] = (await project.sql("select amount from balances order by id"))[0].rows.map(
      ({ amount }) => amount,
    );
    expect(from + to).toBe(0);
    expect(to).toBeWithin(changes.moves.acknowledged, changes.moves.sent + 1);
    const { text } = await project.db("GET /storage/object/files/overwritten");
    const version = Number.parseInt(text, 10);
    expect(text).toBe(`${version} `.repeat(2000));
    expect(version).toBeGreaterThanOrEqual(changes.versions.acknowledged);
    expect(load.failures().filter((failure) => !/^(no answer|503 )/.test(failure))).toEqual([]);
    const { rows, files, signUps } = load.acknowledged;
    console.log(
      `Kept ${rows.length} rows, ${files.length} files, ${signUps.length} sign-ups and ${changes.moves.acknowledged} transactions.`,
    );
  },
  (KILLS + 5) * MINUTE_MS,
);
