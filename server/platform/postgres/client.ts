import postgres, { type Sql } from "postgres";

export type ClientOptions = postgres.Options<Record<string, never>>;
export type SessionSettings = Record<string, string | number>;

/** What every client shares: fail fast while Postgres is away, and come back quickly with it. */
export const CLIENT_DEFAULTS = {
  connect_timeout: 3,
  backoff: (attempt: number): number => Math.min(0.05 * 2 ** attempt, 1),
  onnotice: (): void => {},
};

const TLS_PARAMETERS = ["sslmode", "ssl", "sslrootcert", "sslcert", "sslkey"];

/** The embedded servers, by host and port, each with its Unix socket if it has one. */
const embeddedServers = new Map<string, { path?: string }>();

/**
 * The driver reads faster from a server that it does not have to ask for TLS. A Unix socket holds far less than TCP does,
 * so Postgres cannot run ahead of the hub with large answers, and take the cores from it.
 */
export function noteEmbeddedServer(host: string, path: string | undefined): void {
  embeddedServers.set(host, { path });
}

/**
 * Opens a client that uses TLS where the server offers it, as libpq does, unless the URL or PGSSLMODE says otherwise.
 * `settings` travel in the start-up parameter `options`, the only one that Neon's proxy passes on, after the URL's own.
 */
export function openClient(address: string, options: ClientOptions = {}, settings: SessionSettings = {}): Sql {
  const url = new URL(address);
  const choosesTls = TLS_PARAMETERS.some((name) => url.searchParams.has(name)) || !!process.env.PGSSLMODE;
  const switches = Object.entries(settings).map(([name, value]) => `-c ${name}=${value}`);
  if (switches.length > 0) {
    url.searchParams.set("options", [...url.searchParams.getAll("options"), ...switches].join(" "));
  }
  const embedded = embeddedServers.get(url.host);
  return postgres(url.href, {
    ...CLIENT_DEFAULTS,
    ...(!choosesTls && (embedded ? { ssl: false, ...embedded } : { ssl: "prefer" })),
    ...options,
    connection: { application_name: "auth-hub", ...options.connection },
  });
}
