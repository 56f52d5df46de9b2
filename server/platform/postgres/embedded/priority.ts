import { subscribe } from "node:diagnostics_channel";
import { readFileSync, writeFileSync } from "node:fs";
import { getPriority, setPriority } from "node:os";
import { z } from "zod";
import { systemCode } from "../../errors";
import { CONTROL_DATABASE } from "./cluster";

/** Six processes that are this much nicer weigh as much as one that is not. */
const NICER_BY = 8;
const NICEST = 19;
/** Linux lets an ordinary user change ten scheduling groups a second. */
const RETRY_MS = 110;
const MOST_TRIES = 50;

const connected = z.object({
  host: z.string().nullable(),
  port: z.number().nullable(),
  path: z.string().nullable(),
  database: z.string(),
  result: z.object({ pid: z.number() }),
});

function lowerPriority(pid: number, triesLeft = MOST_TRIES): void {
  try {
    if (readFileSync(`/proc/${pid}/comm`, "utf8") !== "postgres\n") return;
    setPriority(pid, Math.min(getPriority() + NICER_BY, NICEST));
    // Each Postgres process is a session of its own, and Linux may share the cores out between sessions first.
    writeFileSync(`/proc/${pid}/autogroup`, String(NICER_BY));
  } catch (error) {
    // Any other failure means that the process has ended, or that this system has no such setting.
    if (systemCode(error) === "EAGAIN" && triesLeft > 1)
      setTimeout(lowerPriority, RETRY_MS, pid, triesLeft - 1).unref();
  }
}

const servers = new Set<string>();

function onConnect(message: unknown): void {
  const { data } = connected.safeParse(message);
  if (!data || data.database === CONTROL_DATABASE) return;
  if (servers.has(data.path ?? `${data.host}:${data.port}`)) lowerPriority(data.result.pid);
}

/**
 * Projects' queries share the machine's cores with the hub, and one project can keep eight processes busy. From now on
 * they give way to the hub and to the control database. `address` is the server's socket, or its host and port.
 */
export function lowerProjectsOn(address: string): void {
  if (servers.size === 0) subscribe("tracing:postgres:connect:asyncEnd", onConnect);
  servers.add(address);
}
