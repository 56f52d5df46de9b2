import { sql } from "drizzle-orm";
import { diskStatus } from "../platform/disk-guard";
import { AppError } from "../platform/errors";
import { type Hub, perHub } from "../platform/hub";
import { SharedCalls } from "../platform/shared-calls";

interface Health {
  status: "ok" | "degraded";
  disk?: "low";
  warning?: string;
}

/** Still a 200, or a load balancer would take away the reads and sign-ins that work. */
const DISK_LOW: Health = {
  status: "degraded",
  disk: "low",
  warning: "The data folder's disk is nearly full. Uploads and writes that add data are refused until there is room.",
};

const probesOf = perHub(() => new SharedCalls<unknown>());

/** The API starts listening last, so an answer also means that the rest of this process is up. */
export async function checkHealth(hub: Hub): Promise<Health> {
  await probesOf(hub).run("control", () => hub.db.execute(sql`select 1`));
  if (!hub.bus.connected) throw new AppError("unavailable", "The hub is reconnecting to Postgres.");
  return diskStatus(hub)?.low ? DISK_LOW : { status: "ok" };
}
