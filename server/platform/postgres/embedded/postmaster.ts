import { StartupError } from "../../startup-error";
import { HOST } from "./access";
import { appendLog } from "./log-file";
import { clusterName, POLL_MS, readPidFile, stopOrphan, stopPostmaster } from "./pid-file";
import type { Runner } from "./runner";

const DEFAULT_SETTINGS = {
  listen_addresses: HOST,
  max_connections: "400",
  // Errors and statements quote users' values and passwords. `log` ranks above `error` here, so only the
  // server's own events are written.
  log_min_messages: "log",
  log_min_error_statement: "panic",
  log_error_verbosity: "terse",
  log_parameter_max_length: "0",
};
const QUOTED_LOG_CHARS = 2000;
const BACKEND_PATIENCE_MS = 10_000;

export interface PostmasterOptions {
  runner: Runner;
  cluster: string;
  logFile: string;
  port: number;
  settings: Record<string, string>;
}

export interface Postmaster {
  exited: Promise<unknown>;
  stop(): Promise<void>;
}

/** Resolves once Postgres accepts connections, however long its crash recovery takes. */
export async function startPostmaster(options: PostmasterOptions): Promise<Postmaster> {
  const deadline = performance.now() + BACKEND_PATIENCE_MS;
  for (;;) {
    await stopOrphan(options.cluster);
    const outcome = await launch(options);
    if ("stop" in outcome) return outcome;
    // The backends of a killed postmaster need a moment to notice and leave.
    if (!outcome.log.includes("pre-existing shared memory block") || performance.now() > deadline) {
      throw new StartupError(`The embedded Postgres did not start. From ${options.logFile}:\n${outcome.log.trim()}`);
    }
    await Bun.sleep(100);
  }
}

async function launch(options: PostmasterOptions): Promise<Postmaster | { log: string }> {
  const { runner, cluster, logFile, port } = options;
  const settings = { ...DEFAULT_SETTINGS, ...options.settings, port, cluster_name: clusterName(cluster) };
  const args = Object.entries(settings).flatMap(([name, value]) => ["-c", `${name}=${value}`]);
  const child = runner.spawn("postgres", cluster, args);
  const log = copyToLog(child.stderr, logFile);
  const isRunning = (): boolean => child.exitCode === null && child.signalCode === null;
  while (isRunning()) {
    const { pid, ready } = readPidFile(cluster);
    if (ready && pid === child.pid) return { exited: child.exited, stop: () => stopPostmaster(pid, isRunning) };
    await Bun.sleep(POLL_MS);
  }
  return { log: await log };
}

/** Returns the last lines, which say why a start failed. */
async function copyToLog(output: ReadableStream<Uint8Array>, logFile: string): Promise<string> {
  const decoder = new TextDecoder();
  let tail = "";
  for await (const chunk of output) {
    const text = decoder.decode(chunk, { stream: true });
    appendLog(logFile, text);
    tail = (tail + text).slice(-QUOTED_LOG_CHARS);
  }
  return tail;
}
