import { existsSync, readFileSync, statSync } from "node:fs";
import { join } from "node:path";
import { canListen, replaceFile } from "./access";

/**
 * Linux's abstract namespace needs no file, so it works on every file system and with paths of any length. Postgres adds
 * its port to the name. Whoever can reach it can reach that port too, and both ask for a password.
 */
export const SOCKET_NAMESPACE = "@auth-hub";

export const socketPath = (port: number): string => `\0${SOCKET_NAMESPACE.slice(1)}/.s.PGSQL.${port}`;

const FIRST_LOCAL_RULE = /^local\s.*$/m;
const FOR_EVERYONE = /^(local\s+all\s+all\s+)(?:reject|scram-sha-256)$/;

/** Lets the socket's clients sign in with a password. False if there is none to be had, or the operator has a rule of their own. */
export function openToSocket(cluster: string, port: number): boolean {
  if (process.platform !== "linux") return false;
  if (!canListen(() => Bun.listen({ unix: socketPath(port), socket: { data() {} } }))) return false;
  const file = join(cluster, "pg_hba.conf");
  const rules = existsSync(file) ? readFileSync(file, "utf8") : "";
  const [rule = ""] = FIRST_LOCAL_RULE.exec(rules) ?? [];
  if (!FOR_EVERYONE.test(rule)) return false;
  const opened = rules.replace(FIRST_LOCAL_RULE, rule.replace(FOR_EVERYONE, "$1scram-sha-256"));
  if (opened !== rules) replaceFile(file, opened, statSync(file));
  return true;
}
