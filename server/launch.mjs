#!/usr/bin/env node
// The entry point. Plain JavaScript without dependencies, because it runs before Bun or anything else is installed.
//   launch.mjs <args>          runs the hub's command line
//   launch.mjs --bun <args>    runs Bun itself, as in `--bun test`
//   launch.mjs --prepare       builds the client and the dashboard, for packing
import { delimiter, dirname, join } from "node:path";
import { findBun } from "./cli/launcher/bun.mjs";
import { buildDashboard } from "./cli/launcher/dashboard.mjs";
import { installDependencies } from "./cli/launcher/install.mjs";
import { SERVING_MEMORY_SETTINGS } from "./cli/launcher/memory.mjs";
import { isCheckout, modules, root } from "./cli/launcher/package.mjs";
import { stopWithParent } from "./cli/launcher/parent.mjs";
import { preparePackage } from "./cli/launcher/prepare.mjs";
import { run, StepFailed } from "./cli/launcher/run.mjs";
import { inTurn } from "./cli/launcher/turns.mjs";

/**
 * @param {string[]} args
 * @returns {Promise<number>} the exit code
 */
async function launch(args) {
  // `kill -9` of npm or `bun run` reaches nothing below it. A plain shell, though, may leave and let the hub run on.
  // npx passes SIGTERM only as far as the shell that it puts in between.
  const { npm_lifecycle_script: script = "", npm_lifecycle_event: event } = process.env;
  if (script.includes("launch.mjs") || (event === "npx" && script.includes("auth-hub"))) stopWithParent(process.ppid);
  if (args[0] === "--prepare") return preparePackage().then(() => 0);
  if (isCheckout) await inTurn(installDependencies);
  const bun = findBun();
  process.env.PATH = [dirname(bun), join(modules, ".bin"), process.env.PATH].filter(Boolean).join(delimiter);

  if (args[0] === "--bun") return run(bun, args.slice(1));
  if (isCheckout && args[0] === "start") await inTurn(() => buildDashboard(bun));
  const preload = join(root, "server", "cli", "launcher", "preload.mjs");
  const memory = args[0] === "start" ? SERVING_MEMORY_SETTINGS : {};
  return run(bun, ["--preload", preload, join(root, "server", "main.ts"), ...args], {
    // Bun would send an ambient AWS_SESSION_TOKEN along with the S3 keys of the hub, unless this one is set at its start.
    env: { S3_SESSION_TOKEN: "", ...memory, ...process.env, AUTH_HUB_LAUNCHER_PID: String(process.pid) },
  });
}

try {
  process.exitCode = await launch(process.argv.slice(2));
} catch (error) {
  if (!(error instanceof StepFailed)) throw error;
  console.error(error.message);
  process.exitCode = 1;
}
