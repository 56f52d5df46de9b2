import { freePort } from "../../support/http";
import { scratchFolder, spawnHub } from "../../support/process";
import { ADMIN_TOKEN, createProject } from "../../support/project";
import { FLOODS } from "../abuse/floods";
import { INPUTS, SCHEMA } from "../abuse/inputs";
import { memoryOf, processTree } from "../abuse/memory";
import { WIRE_INPUTS } from "../abuse/wire";
import { printRow } from "../load";

/** Beyond either, the hub and its Postgres are killed, so that a lost limit cannot take the machine down. */
const CAP = { megabytes: 1500, seconds: 60 };
/** The time is the statement limit, and a second to send the calls and cancel them. */
const TARGET = { seconds: 16, megabytes: 512, userMs: 500, loginMs: 1000 };

function ask(thread, message) {
  thread.postMessage(message);
  return new Promise((resolve) => thread.addEventListener("message", ({ data }) => resolve(data), { once: true }));
}

async function measure(hub, send, { project: { id, authApiKey }, user }) {
  const neighbour = new Worker(`${import.meta.dir}/../abuse/neighbour.ts`);
  await ask(neighbour, { hubUrl: hub.url, keys: { id, authApiKey }, user });
  const [before, startedAt] = [memoryOf(hub.pid), performance.now()];
  let [added, wasKilled] = [0, false];
  const watchdog = setInterval(() => {
    added = Math.max(added, memoryOf(hub.pid) - before);
    if (wasKilled || (added < CAP.megabytes && performance.now() - startedAt < CAP.seconds * 1000)) return;
    wasKilled = true;
    Bun.spawnSync(["kill", "-KILL", ...processTree(hub.pid).map(String)]);
  }, 50);
  const outcomes = await send().catch((error) => [error.message]);
  const seconds = (performance.now() - startedAt) / 1000;
  // Work that outlives its caller shows in this second.
  await Bun.sleep(1000);
  const [userMs, loginMs] = await ask(neighbour, "stop");
  neighbour.terminate();
  clearInterval(watchdog);
  return { outcomes: wasKilled ? ["killed at the cap"] : outcomes, seconds, megabytes: added, userMs, loginMs };
}

function report(name, figures) {
  const counts = [...Map.groupBy(figures.outcomes, String)].map(([outcome, all]) => `${all.length} × ${outcome}`);
  const judged = (key, unit, decimals = 0) =>
    `${figures[key].toFixed(decimals)} ${unit}${figures[key] < TARGET[key] ? "" : ", **missed**"}`;
  const costs = [judged("megabytes", "MB"), judged("userMs", "ms"), judged("loginMs", "ms")];
  // An export streams, for as long as its size takes.
  const took = name.includes("export") ? `${figures.seconds.toFixed(1)} s` : judged("seconds", "s", 1);
  printRow(name, counts.join(", "), took, ...costs);
}

export const PARTS = {
  /** What one caller can cost. Each input meets a newly started hub. BENCH_INPUT picks some by a regular expression. */
  async abuse() {
    const env = { ADMIN_TOKEN, DATA_DIR: scratchFolder(), PORT: String(freePort()), REALTIME_PORT: String(freePort()) };
    let hub = spawnHub(env);
    await hub.ready();
    const [project, other] = [await createProject(hub.url), await createProject(hub.url)];
    await project.sql(SCHEMA);
    await project.db("POST /storage/buckets", { name: "files" });
    await project.admin("POST /storage/policies/template", { bucket: "files", template: "own_folder" });
    const { id, email } = await project.newUser();
    await project.sql(`insert into notes (owner, body) values ('${id}', repeat('x', 9000000))`);
    const neighbour = { project: other, user: await other.newUser() };

    console.log();
    printRow("Input", "Answers", "Took", "Memory added", "Neighbour's `GET /user`", "Neighbour's login");
    printRow(...Array(6).fill("---"));
    for (const [name, prepare] of Object.entries({ ...INPUTS, ...FLOODS, ...WIRE_INPUTS })) {
      if (!name.match(process.env.BENCH_INPUT ?? "")) continue;
      hub.kill();
      await hub.exited;
      hub = spawnHub(env);
      await hub.ready();
      const stage = { hub: { ...hub, realtimePort: env.REALTIME_PORT }, project, user: await project.logIn(email) };
      report(name, await measure(hub, prepare(stage), neighbour));
    }
    hub.kill();
    await hub.exited;
    console.log();
  },
};
