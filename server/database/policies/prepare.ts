import { setTimeout as sleep } from "node:timers/promises";
import { sql as query } from "drizzle-orm";
import { LRUCache } from "lru-cache";
import type { Sql } from "postgres";
import type { AppError } from "../../platform/errors";
import { type Hub, perHub } from "../../platform/hub";
import { withMaintenanceConnection } from "../../platform/postgres/maintenance";
import { withDatabase, withOwnConnection } from "../../projects/database";
import { managedName } from "../../projects/managed-database";
import { type Project, toProject } from "../../projects/project";
import { projects } from "../../projects/tables";
import { installAccess, needsInstall, readAccessState } from "./install";
import { API_ROLES, type ApiRole, cannotSetUp, joinRoles } from "./roles";

/** Failures are kept too, so that users' calls cannot set off a stream of attempts. */
const MAX_AGE_MS = 5000;

export const OPEN_TO_ALL = `other roles on its server may connect to it. Run "REVOKE CONNECT ON DATABASE <its name> FROM PUBLIC", and likewise from anon, authenticated and service_role if they have it. That locks out every role that connects by this right, such as a host's own services, so first GRANT CONNECT to each of those, or give the project a database of its own.`;

/** Why the project's role could not join a role. */
type Refusals = Map<ApiRole, AppError>;

const outcomesOf = perHub(() => {
  const byUrl = (): LRUCache<string, Promise<Refusals>> =>
    new LRUCache({ max: 5000, ttl: MAX_AGE_MS, ttlResolution: MAX_AGE_MS / 10 });
  return { allRoles: byUrl(), usersOnly: byUrl() };
});

async function join(hub: Hub, project: Project, roles: ApiRole[]): Promise<Refusals> {
  let refusals: Refusals = new Map();
  const isManaged = project.encryptedDatabaseUrl === null;
  const work = async (sql: Sql): Promise<void> => {
    refusals = await joinRoles(sql, isManaged ? managedName(project.id) : "current_user", roles);
  };
  await (isManaged ? withMaintenanceConnection(hub, work) : withOwnConnection(hub, project, work));
  return refusals;
}

async function prepare(hub: Hub, project: Project, wanted: readonly ApiRole[]): Promise<Refusals> {
  let state = await withDatabase(hub, project, readAccessState);
  const lacking = wanted.filter((role) => !state.memberOf.includes(role));
  const refusals: Refusals = lacking.length > 0 ? await join(hub, project, lacking) : new Map();
  if (refusals.has("authenticated")) throw refusals.get("authenticated");
  if (lacking.length > 0) state = await withDatabase(hub, project, readAccessState);
  if (needsInstall(state)) await withOwnConnection(hub, project, (sql) => installAccess(sql));
  // The right to connect is all that keeps the roles' other members, such as other projects, out.
  if (state.isOpenToAll) throw cannotSetUp(OPEN_TO_ALL);
  return refusals;
}

function outcomeOf(hub: Hub, project: Project, withAllRoles: boolean): Promise<Refusals> {
  const outcomes = outcomesOf(hub)[withAllRoles ? "allRoles" : "usersOnly"];
  const known = outcomes.get(project.connectionUrl);
  if (known) return known;
  const outcome = prepare(hub, project, withAllRoles ? API_ROLES : ["authenticated"]);
  outcomes.set(project.connectionUrl, outcome);
  return outcome;
}

/** Makes sure that statements can run as `role` in the project's database, or says why they cannot. */
export async function prepareAccess(hub: Hub, project: Project, role: ApiRole = "authenticated"): Promise<void> {
  const refusal = (await outcomeOf(hub, project, project.visitorAccess || role !== "authenticated")).get(role);
  if (refusal) throw refusal;
}

/** Sets up all three roles now, or says why it cannot. */
export async function prepareAllRoles(hub: Hub, project: Project): Promise<void> {
  forgetAccess(hub, project);
  for (const role of API_ROLES) await prepareAccess(hub, project, role);
}

export function forgetAccess(hub: Hub, project: Project): void {
  for (const outcomes of Object.values(outcomesOf(hub))) outcomes.delete(project.connectionUrl);
}

/** For work that may not need row-level access, and so goes on without it. */
export async function tryToPrepareAccess(hub: Hub, project: Project): Promise<void> {
  await prepareAllRoles(hub, project).catch((error: unknown) => {
    hub.log.warn("A project lacks a role for row-level access", { projectId: project.id, error });
  });
}

const ROLE_OF_PROJECT = query`to_regrole('project_' || replace(${projects.id}::text, '-', ''))`;

/** A restore from pg_dumpall can lose the hub's membership of the projects' roles, without which it cannot drop them. */
async function rejoinProjectRoles(hub: Hub): Promise<void> {
  const isLost = query`not pg_has_role(${ROLE_OF_PROJECT}, 'usage')`;
  const lost = await hub.db.select({ id: projects.id }).from(projects).where(isLost);
  if (lost.length === 0) return;
  const roles = lost.map(({ id }) => managedName(id)).join(", ");
  await hub.db.execute(query.raw(`grant ${roles} to current_user`)).catch(() => {
    const fix = `GRANT ${roles} TO <the role of DATABASE_URL> WITH ADMIN OPTION;`;
    hub.log.warn("The hub cannot manage some projects' roles until a superuser grants them", { fix });
  });
}

/** Hundreds of projects take minutes, and a call prepares its own project anyway. */
const MAX_START_DELAY_MS = 10_000;

/**
 * Brings up the hub's own databases that lack a role, being older than it or restored, so that policies work from psql too.
 * What takes longer than the start may wait goes on in the background, until the result is disposed of.
 */
export async function prepareEarlierProjects(hub: Hub): Promise<AsyncDisposable> {
  await rejoinProjectRoles(hub);
  const lacksRole = query`${projects.encryptedDatabaseUrl} is null and ${API_ROLES.length} > (
    select count(distinct m.roleid) from pg_auth_members m
    where pg_get_userbyid(m.roleid) in ${[...API_ROLES]} and m.member = ${ROLE_OF_PROJECT})`;
  const waiting = (await hub.db.select().from(projects).where(lacksRole)).map((row) => toProject(hub, row));
  async function prepareEach(): Promise<void> {
    for (let project = waiting.pop(); project; project = waiting.pop()) await tryToPrepareAccess(hub, project);
  }
  const working = prepareEach();
  await Promise.race([working, sleep(MAX_START_DELAY_MS, undefined, { ref: false })]);
  return {
    [Symbol.asyncDispose](): Promise<void> {
      waiting.length = 0;
      return working;
    },
  };
}
