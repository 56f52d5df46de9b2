import { readAccessToken } from "../../accounts/sessions/access-tokens";
import { requireTokenUser } from "../../accounts/sessions/authenticate";
import { requestedProject, requireDatabaseKey, withAudit } from "../../guards/procedures";
import { type Context, procedure } from "../../platform/api/procedure";
import type { Project } from "../../projects/project";
import { prepareAccess } from "./prepare";
import { type DatabaseUser, toDatabaseUser } from "./user";
import { findVisitor } from "./visitors";

const JWT_START = "eyJ";

/** The user or visitor behind a call, or nothing for the Database key and operators. Visitors have a limit for each `kind`. */
export async function findDatabaseUser(
  ctx: Context,
  project: Project,
  kind?: string,
): Promise<DatabaseUser | undefined> {
  const token = ctx.call.bearerToken;
  const claims = token?.startsWith(JWT_START) && readAccessToken(project, token);
  if (claims) return toDatabaseUser(await requireTokenUser(ctx.hub, project, claims), claims);
  const visitor = findVisitor(ctx, project, kind);
  if (!visitor) await requireDatabaseKey(ctx, project);
  else if (project.databaseEnabled) await prepareAccess(ctx.hub, project, "anon");
  return visitor;
}

/** `ctx.databaseUser` is set for a user's access token and for a visitor. The Database key and operators are above policies. */
export const keyOrUserProcedure = procedure
  .meta({ credentials: ["databaseKey", "accessToken", "publishableKey", "operator"] })
  .use(async (invocation) => {
    const project = await requestedProject(invocation.ctx, invocation.getRawInput);
    const databaseUser = await findDatabaseUser(invocation.ctx, project);
    const running = invocation.next({ ctx: { project, databaseUser } });
    return databaseUser ? running : withAudit(invocation, project, running);
  });
