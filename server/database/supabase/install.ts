import type { Sql } from "postgres";
import { z } from "zod";
import { startUserCopy } from "../../accounts/user-copy/start";
import { AppError } from "../../platform/errors";
import type { Hub } from "../../platform/hub";
import { onlyRow } from "../../platform/postgres/control-database";
import { isRefusal } from "../../platform/postgres/errors";
import { withDatabase, withOwnConnection } from "../../projects/database";
import type { Project } from "../../projects/project";
import { CLOSE_HUB_TABLES, DEFAULTS_BY_SCHEMA } from "../policies/grants";
import { EXTEND_SEARCH_PATH, HAS_EXTENDED_PATH, installAccess, ONE_AT_A_TIME } from "../policies/install";
import { prepareAllRoles } from "../policies/prepare";
import { renewConnections } from "../sql/followers";
import { type Needs, PARTS, type Part } from "./needs";
import { PART_DEFINITIONS } from "./parts";

const partState = z
  .enum(["installed", "missing", "own"])
  .describe('"own": the project has its own, which is left alone');
export const partStates = z.record(z.enum(PARTS), partState);
export type PartStates = z.infer<typeof partStates>;

/** What every Supabase project has. The rest is added only for a script that names it. */
const USUAL_PARTS: Part[] = ["users", "storage", "extensions", "publication"];

const STATES = `select ${PARTS.map((part) => {
  const { isInstalled, isTaken } = PART_DEFINITIONS[part];
  return `case when ${isInstalled} then 'installed' when ${isTaken} then 'own' else 'missing' end as ${part}`;
}).join(", ")}`;

export async function readPartStates(sql: Sql): Promise<PartStates> {
  return onlyRow([...(await sql.unsafe<PartStates[]>(STATES))]);
}

/** Gives the parts that it made. */
async function createParts(sql: Sql, parts: Part[]): Promise<Part[]> {
  if (parts.includes("users") || parts.includes("storage")) await installAccess(sql);
  await sql.unsafe(`begin; ${ONE_AT_A_TIME}`);
  const states = await readPartStates(sql);
  const missing = parts.filter((part) => states[part] === "missing");
  for (const part of missing) await sql.unsafe(PART_DEFINITIONS[part].sql);
  if (missing.includes("users")) await sql.unsafe(CLOSE_NEW_TABLES);
  await sql.unsafe(`${CLOSE_HUB_TABLES}; commit`);
  return missing;
}

const CLOSE_NEW_TABLES = `
  do $$ declare role text; begin
    for role in select 'public' union select rolname from pg_roles where rolname in ('anon', 'authenticated') loop
      execute format('revoke all on auth.users, auth.identities, auth.mfa_factors from %s', role);
    end loop;
  end $$`;

async function installParts(hub: Hub, project: Project, parts: Part[], before: PartStates): Promise<void> {
  const missing = parts.filter((part) => before[part] === "missing");
  const onOwn = <Result>(work: (sql: Sql) => Promise<Result>): Promise<Result> =>
    withOwnConnection(hub, project, work).catch((error: unknown) => {
      if (!isRefusal(error)) throw error;
      throw new AppError("sql_error", `The hub cannot add what Supabase's schemas rely on: ${error.message}.`);
    });
  const made = missing.length > 0 ? await onOwn((sql) => createParts(sql, missing)) : [];
  const has = (part: Part): boolean => missing.includes(part) || before[part] === "installed";
  if (has("extensions")) {
    const [onPath] = await withDatabase(hub, project, (sql) => sql.unsafe(`select 1 where ${HAS_EXTENDED_PATH}`));
    if (!onPath) {
      await onOwn((sql) => sql.unsafe(`${ONE_AT_A_TIME}; ${EXTEND_SEARCH_PATH}`));
      await renewConnections(hub, project);
    }
  }
  if (has("users")) await startUserCopy(hub, project, made.includes("users"));
}

/**
 * Sets up the three roles, adds the `parts` that the database lacks, and fills in the users. With no parts it only takes
 * up what the database already has, as after it was restored from a dump.
 */
export async function installSupabaseParts(hub: Hub, project: Project, parts: Part[] = USUAL_PARTS): Promise<void> {
  await prepareAllRoles(hub, project);
  await installParts(hub, project, parts, await withDatabase(hub, project, readPartStates));
}

async function lacksAny(sql: Sql, functions: string[]): Promise<boolean> {
  const lacking = await sql`
    select 1 from json_array_elements_text(${JSON.stringify(functions)}::text::json) wanted
    where not exists (select from pg_proc where proname = wanted::name and pg_function_is_visible(oid))`;
  return lacking.length > 0;
}

/** Installs what a script is about to need. If the roles cannot be set up, it does the rest and gives the reason. */
export async function provideFor(hub: Hub, project: Project, needs: Needs): Promise<AppError | undefined> {
  const lacksCall = needs.calls.length > 0 && (await withDatabase(hub, project, (sql) => lacksAny(sql, needs.calls)));
  const wanted: Part[] = lacksCall ? [...needs.named, "extensions"] : needs.named;
  const states = wanted.length > 0 ? await withDatabase(hub, project, readPartStates) : undefined;
  const named = wanted.filter((part) => states?.[part] !== "own");
  // Only a script that names the users makes sign-ups depend on this database.
  const isFirstUse = named.some((part) => part !== "extensions" && states?.[part] === "missing");
  const alongside = isFirstUse ? USUAL_PARTS.filter((part) => part !== "users" && !needs.own.includes(part)) : [];
  let obstacle: AppError | undefined;
  if (needs.roles || isFirstUse) {
    await prepareAllRoles(hub, project).catch((error: unknown) => {
      if (!(error instanceof AppError && error.code === "permission_denied")) throw error;
      obstacle = error;
    });
  }
  if (obstacle && named.includes("storage") && states?.storage === "missing") throw obstacle;
  const parts = PARTS.filter(
    (part) => named.includes(part) || (alongside.includes(part) && !(obstacle && part === "storage")),
  );
  if (states) await installParts(hub, project, parts, states);
  if (needs.narrowsDefaults)
    await withOwnConnection(hub, project, (sql) => sql.unsafe(`${ONE_AT_A_TIME}; ${DEFAULTS_BY_SCHEMA}`));
  return obstacle;
}
