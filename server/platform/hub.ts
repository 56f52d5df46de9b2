import type { Sql } from "postgres";
import type { Clock } from "./clock";
import type { Config } from "./config";
import { loadSecrets } from "./crypto/secret-key";
import type { Secrets } from "./crypto/secrets";
import { createLogger, type Logger } from "./log";
import { isLoopbackHost } from "./net/addresses";
import { Bus } from "./postgres/bus";
import {
  CONTROL_CONNECTIONS,
  type ControlDatabase,
  openControlDatabase,
  openTokenChecks,
} from "./postgres/control-database";
import { prepareControlDatabase } from "./postgres/migrate";
import { forPooler } from "./postgres/pooler";
import { ConnectionPools } from "./postgres/pools";

/** What one running process hands to every plain function. It knows no feature. */
export interface Hub {
  config: Config;
  clock: Clock;
  log: Logger;
  /** The URL of the control database, embedded or not. It never leads through a pooler. */
  databaseUrl: string;
  db: ControlDatabase;
  /** The way to the control database for checks of access tokens. */
  tokenChecks: Sql;
  bus: Bus;
  pools: ConnectionPools;
  secrets: Secrets;
}

/** Declares a feature's own state (a cache, prepared statements), which is made on first use, once for each hub. */
export function perHub<State>(create: (hub: Hub) => State): (hub: Hub) => State {
  const states = new WeakMap<Hub, State>();
  return (hub) => {
    let state = states.get(hub);
    if (state === undefined) {
      state = create(hub);
      states.set(hub, state);
    }
    return state;
  };
}

/** Leaves a quarter of the server's connections to psql, migration tools and other nodes. */
function defaultProjectConnections(maxConnections: number, workers: number): number {
  const processes = workers > 1 ? workers + 1 : 1;
  return Math.max(4, Math.floor((maxConnections * 0.75) / processes) - CONTROL_CONNECTIONS - 1);
}

export async function openHub(config: Config, clock: Clock, databaseUrl: string): Promise<Hub> {
  const { maxConnections } = await prepareControlDatabase(databaseUrl, config.poolerUrl);
  const log = createLogger(config.logLevel);
  const isNear = isLoopbackHost(new URL(databaseUrl).hostname);
  const db = openControlDatabase(config.poolerUrl ? forPooler(config.poolerUrl) : databaseUrl, isNear);
  // Nothing is pipelined through a pooler, so there one connection would be too slow.
  const tokenChecks = config.poolerUrl ? db.$client : openTokenChecks(databaseUrl);
  const bus = new Bus(log, databaseUrl);
  try {
    const secrets = await loadSecrets(config, db);
    await bus.listen();
    const cap = config.projectConnections ?? defaultProjectConnections(maxConnections, config.workers);
    return { config, clock, log, databaseUrl, db, tokenChecks, bus, secrets, pools: new ConnectionPools(cap) };
  } catch (error) {
    await Promise.all([bus.close(), db.$client.end({ timeout: 1 })]);
    throw error;
  }
}

export async function closeHub(hub: Hub): Promise<void> {
  const clients = [hub.db.$client, hub.tokenChecks];
  await Promise.all([hub.pools.close(), hub.bus.close(), ...clients.map((client) => client.end({ timeout: 2 }))]);
}
