import { readFileSync, rmSync, statSync } from "node:fs";
import { join } from "node:path";
import { StartupError } from "../../startup-error";

/** Fast shutdown, then immediate shutdown, then force. Committed data survives each of them. */
const STOP_SIGNALS = ["SIGINT", "SIGQUIT", "SIGKILL"] as const;
const SIGNAL_PATIENCE_MS = 20_000;
export const POLL_MS = 10;

/** Goes on the postmaster's command line, and tells it from a process that reuses its pid or serves a copy. */
export function clusterName(cluster: string): string {
  const { dev, ino } = statSync(cluster, { bigint: true });
  return `authhub-${dev}-${ino}-db`;
}

export function readPidFile(cluster: string): { pid: number; socketFolder: string | undefined; ready: boolean } {
  const lines = readOrEmpty(join(cluster, "postmaster.pid")).split("\n");
  return { pid: Number(lines[0]), socketFolder: lines[4], ready: lines[7]?.trim() === "ready" };
}

export function isServing(cluster: string): boolean {
  const { pid, ready } = readPidFile(cluster);
  return ready && commandLine(pid).includes(clusterName(cluster));
}

/** Ends a postmaster that outlived its hub. The caller holds the data folder's lock, so no other hub uses it. */
export async function stopOrphan(cluster: string): Promise<void> {
  const { pid } = readPidFile(cluster);
  const name = clusterName(cluster);
  if (pid > 0) await stopPostmaster(pid, () => commandLine(pid).includes(name));
  // Postgres would take any live process with that pid for a server. Its shared memory check still guards the data.
  rmSync(join(cluster, "postmaster.pid"), { force: true });
}

export async function stopPostmaster(pid: number, isRunning: () => boolean): Promise<void> {
  for (const signal of STOP_SIGNALS) {
    try {
      if (isRunning()) process.kill(pid, signal);
    } catch (error) {
      if (isRunning()) throw new StartupError(`Cannot stop the embedded Postgres (process ${pid}): ${error}`);
    }
    const deadline = performance.now() + SIGNAL_PATIENCE_MS;
    while (isRunning() && performance.now() < deadline) await Bun.sleep(POLL_MS);
  }
}

function commandLine(pid: number): string {
  if (process.platform === "linux") return readOrEmpty(`/proc/${pid}/cmdline`);
  return Bun.spawnSync(["ps", "-ww", "-o", "command=", "-p", String(pid)]).stdout.toString();
}

function readOrEmpty(file: string): string {
  try {
    return readFileSync(file, "utf8");
  } catch {
    return "";
  }
}
