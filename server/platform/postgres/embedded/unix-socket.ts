import { chownSync, existsSync, readFileSync, renameSync, statSync, writeFileSync } from "node:fs";
import { join } from "node:path";

/**
 * Linux's abstract namespace needs no file, so it works on every file system and with paths of any length. Postgres adds
 * its port to the name. Whoever can reach it can reach that port too, and both ask for a password.
 */
export const SOCKET_NAMESPACE = "@auth-hub";

export const socketPath = (port: number): string => `\0${SOCKET_NAMESPACE.slice(1)}/.s.PGSQL.${port}`;

const FIRST_LOCAL_RULE = /^local\s.*$/m;
const FOR_EVERYONE = /^(local\s+all\s+all\s+)(?:reject|scram-sha-256)$/;

function isFree(path: string): boolean {
  try {
    Bun.listen({ unix: path, socket: { data() {} } }).stop(true);
    return true;
  } catch {
    return false;
  }
}

function replaceFile(file: string, text: string): void {
  const draft = `${file}.new`;
  const { uid, gid } = statSync(file);
  writeFileSync(draft, text, { mode: 0o600, flush: true });
  if (process.getuid?.() === 0) chownSync(draft, uid, gid);
  renameSync(draft, file);
}

/** Lets the socket's clients sign in with a password. False if there is none to be had, or the operator has a rule of their own. */
export function openToSocket(cluster: string, port: number): boolean {
  if (process.platform !== "linux" || !isFree(socketPath(port))) return false;
  const file = join(cluster, "pg_hba.conf");
  const rules = existsSync(file) ? readFileSync(file, "utf8") : "";
  const [rule = ""] = FIRST_LOCAL_RULE.exec(rules) ?? [];
  if (!FOR_EVERYONE.test(rule)) return false;
  const opened = rules.replace(FIRST_LOCAL_RULE, rule.replace(FOR_EVERYONE, "$1scram-sha-256"));
  if (opened !== rules) replaceFile(file, opened);
  return true;
}
