import { randomBytes, randomInt } from "node:crypto";
import { chownSync, existsSync, readFileSync, renameSync, writeFileSync } from "node:fs";
import { z } from "zod";
import { StartupError } from "../../startup-error";

export const HOST = "127.0.0.1";

const accessSchema = z.object({ password: z.string().regex(/^[0-9a-f]+$/), port: z.int().min(1).max(65535) });

/** How the superuser connects. It is kept, so that connection strings outlast a restart. */
export type Access = z.infer<typeof accessSchema>;

export function newAccess(): Access {
  return { password: randomBytes(24).toString("hex"), port: freePort() };
}

/** Nothing when the file is missing or damaged: the cluster then gets a new password. */
export function readAccess(file: string): Access | undefined {
  if (!existsSync(file)) return undefined;
  const text = readFileSync(file, "utf8");
  try {
    return accessSchema.parse(JSON.parse(text));
  } catch {
    return undefined;
  }
}

/** A crash leaves the old text or the new one. Only root can give the file another `owner`. */
export function replaceFile(file: string, text: string, owner?: { uid: number; gid: number }): void {
  const draft = `${file}.new`;
  writeFileSync(draft, text, { mode: 0o600, flush: true });
  if (owner && process.getuid?.() === 0) chownSync(draft, owner.uid, owner.gid);
  renameSync(draft, file);
}

export function saveAccess(file: string, access: Access): void {
  replaceFile(file, `${JSON.stringify(access)}\n`);
}

export function canListen(listen: () => { stop(closeActive: boolean): void }): boolean {
  try {
    listen().stop(true);
    return true;
  } catch {
    return false;
  }
}

export function isPortFree(port: number): boolean {
  return canListen(() => Bun.listen({ hostname: HOST, port, exclusive: true, socket: { data() {} } }));
}

/** Below the range that the system lends to outgoing connections, where a kept port would soon be taken. */
export function freePort(): number {
  for (let attempt = 0; attempt < 100; attempt++) {
    const port = randomInt(15_000, 25_000);
    if (isPortFree(port)) return port;
  }
  throw new StartupError(`Found no free port on ${HOST} for the embedded Postgres.`);
}
