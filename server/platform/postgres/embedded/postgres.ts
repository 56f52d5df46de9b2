import { existsSync, mkdirSync } from "node:fs";
import { join, resolve } from "node:path";
import { createLogger, type Logger } from "../../log";
import { StartupError } from "../../startup-error";
import { noteEmbeddedServer } from "../client";
import { type Access, freePort, HOST, isPortFree, newAccess, readAccess, saveAccess } from "./access";
import { findBinaries } from "./binaries";
import { CONTROL_DATABASE, createCluster, openCluster, removeDrafts, resetPassword, SUPERUSER } from "./cluster";
import { lockDataDir } from "./lock";
import { isServing, readPidFile, stopOrphan } from "./pid-file";
import { startPostmaster } from "./postmaster";
import { lowerProjectsOn } from "./priority";
import { createRunner, type Runner } from "./runner";
import { supervise } from "./supervisor";
import { openToSocket, SOCKET_NAMESPACE, socketPath } from "./unix-socket";

export const CLUSTER_FOLDER = "postgres";
export const ACCESS_FILE = "postgres.json";
/** A restore unpacks here, inside the data folder, and removes it last. */
export const RESTORE_DRAFT = "restore.draft";

export interface EmbeddedPostgres {
  /** Connects to the control database as superuser. */
  url: string;
  stop(): Promise<void>;
}

/** Runs a Postgres in `dataDir` until `stop`, creating it the first time. `settings` are extra `-c` values. */
export async function startEmbeddedPostgres(
  dataDir: string,
  { settings = {}, log = createLogger("warn") }: { settings?: Record<string, string>; log?: Logger } = {},
): Promise<EmbeddedPostgres> {
  const folder = resolve(dataDir);
  let unlock: (() => void) | undefined;
  try {
    mkdirSync(folder, { recursive: true, mode: 0o700 });
    unlock = lockDataDir(folder);
    if (existsSync(join(folder, RESTORE_DRAFT))) {
      throw new StartupError(`A restore into ${folder} did not finish. Empty the folder and restore again.`);
    }
    const { url, stop } = await start(folder, settings, log);
    return { url, stop: () => stop().finally(unlock) };
  } catch (error) {
    unlock?.();
    const isSystemError = error instanceof Error && "errno" in error;
    throw isSystemError ? new StartupError(`Cannot use the data folder ${folder} (DATA_DIR): ${error.message}`) : error;
  }
}

/** The URL of the Postgres that another process runs in `dataDir`. Starts nothing and writes nothing. */
export function findEmbeddedPostgres(dataDir: string): string {
  const url = servedUrl(dataDir);
  if (url) return url;
  throw new StartupError(
    `No Auth Hub is running in ${dataDir}. Run "auth-hub start --no-realtime" first, with the same DATA_DIR, or give both the same DATABASE_URL.`,
  );
}

/** For a command on an existing instance: the running hub's Postgres, or else one that runs until `stop`. */
export async function borrowEmbeddedPostgres(dataDir: string): Promise<EmbeddedPostgres> {
  if (!existsSync(join(dataDir, CLUSTER_FOLDER))) {
    throw new StartupError(
      `${dataDir} holds no Auth Hub data that this user can read. Run the command as the hub's user, with its settings (DATA_DIR or DATABASE_URL).`,
    );
  }
  const url = servedUrl(dataDir);
  return url ? { url, stop: async () => {} } : startEmbeddedPostgres(dataDir);
}

function servedUrl(dataDir: string): string | undefined {
  const cluster = join(dataDir, CLUSTER_FOLDER);
  const access = isServing(cluster) && readAccess(join(dataDir, ACCESS_FILE));
  return access ? controlUrl(cluster, access) : undefined;
}

/** Of a cluster that is running. */
function controlUrl(cluster: string, { password, port }: Access): string {
  const hasSocket = readPidFile(cluster).socketFolder === SOCKET_NAMESPACE;
  const path = hasSocket ? socketPath(port) : undefined;
  noteEmbeddedServer(`${HOST}:${port}`, path);
  lowerProjectsOn(path ?? `${HOST}:${port}`);
  return `postgres://${SUPERUSER}:${password}@${HOST}:${port}/${CONTROL_DATABASE}`;
}

async function start(dataDir: string, settings: Record<string, string>, log: Logger): Promise<EmbeddedPostgres> {
  const cluster = join(dataDir, CLUSTER_FOLDER);
  const accessFile = join(dataDir, ACCESS_FILE);
  const runner = createRunner(findBinaries(), cluster);
  const kept = readAccess(accessFile);
  const access = await prepareCluster(runner, cluster, kept, settings.fsync !== "off");
  const port = isPortFree(access.port) ? access.port : freePort();
  if (port !== access.port) {
    log.warn("The embedded Postgres moves to a free port. Connection strings change", { taken: access.port, port });
  }
  if (port !== kept?.port) saveAccess(accessFile, { ...access, port });
  const socket = { unix_socket_directories: openToSocket(cluster, port) ? SOCKET_NAMESPACE : "" };
  const options = {
    runner,
    cluster,
    port,
    settings: { ...socket, ...settings },
    logFile: join(dataDir, "postgres.log"),
  };
  const stop = supervise(await startPostmaster(options), options, log);
  return { url: controlUrl(cluster, { ...access, port }), stop };
}

/** Leaves a complete cluster that no server runs on, and that the returned password opens. */
async function prepareCluster(
  runner: Runner,
  cluster: string,
  kept: Access | undefined,
  sync: boolean,
): Promise<Access> {
  await removeDrafts(cluster);
  const access = kept ?? newAccess();
  if (existsSync(cluster)) {
    await stopOrphan(cluster);
    openCluster(runner, cluster);
    if (!kept) await resetPassword(runner, cluster, access.password);
  } else {
    await createCluster(runner, cluster, access.password, sync);
  }
  return access;
}
