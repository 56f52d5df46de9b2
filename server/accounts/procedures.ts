import { projectProcedure, requestedProject } from "../guards/procedures";
import { procedure } from "../platform/api/procedure";
import { requireSigned } from "./sessions/access-tokens";
import { requireTokenUser } from "./sessions/authenticate";

/** For a signed-in user. Gives `ctx.user` and the token's `ctx.claims`. */
export const userProcedure = procedure
  .meta({ credentials: ["accessToken"] })
  .use(async ({ ctx, getRawInput, next }) => {
    const project = await requestedProject(ctx, getRawInput);
    const claims = requireSigned(project, ctx.call.requireBearerToken("an access token"));
    const user = await requireTokenUser(ctx.hub, project, claims);
    return next({ ctx: { project, user, claims } });
  });

/** For logging out, which must work with a token that has expired. */
export const signedTokenProcedure = projectProcedure.meta({ credentials: ["accessToken"] }).use(({ ctx, next }) => {
  return next({ ctx: { claims: requireSigned(ctx.project, ctx.call.requireBearerToken("an access token")) } });
});

/** Reading the cookies may renew them, so that is left to the procedure. */
export const cookieProcedure = projectProcedure.meta({ credentials: ["sessionCookie"], usesCookies: true });
