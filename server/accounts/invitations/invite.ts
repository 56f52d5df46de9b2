import { sendTemplate } from "../../events/mail/templates";
import { DAY } from "../../platform/clock";
import { randomToken } from "../../platform/crypto/secrets";
import { requirePostgresRoom } from "../../platform/disk-guard";
import type { Database } from "../../platform/postgres/control-database";
import { useOrRefuse } from "../../platform/rate-limit";
import { apiUrl } from "../../projects/urls";
import type { ProjectContext } from "../context";
import { recordEvent } from "../events";
import { ACCOUNT_MAIL, addressSubject } from "../limits";
import { dropOneTimeTokens, storeToken } from "../ownership/one-time-tokens";
import { checkRedirect } from "../redirects/targets";
import { MAX_APP_METADATA_BYTES, MAX_USER_METADATA_BYTES, mergeMetadata } from "../users/metadata";
import { accountTransaction } from "../users/transaction";
import { emailTaken, lockUserByEmail, requireNotBanned, tryInsertUser, type User, updateUser } from "../users/users";

const INVITATION_SECONDS = 7 * DAY;

interface Invitation {
  email: string;
  userMetadata?: Record<string, unknown>;
  appMetadata?: Record<string, unknown>;
  redirectTo?: string;
}

/**
 * An account that was never confirmed is invited as if it were new. Anyone may have registered it, so their password
 * and metadata must go before it gets the invitation's rights.
 */
async function invitedUser(ctx: ProjectContext, tx: Database, invitation: Invitation): Promise<User> {
  const { email, appMetadata = {}, userMetadata = {} } = invitation;
  const known = await lockUserByEmail(tx, ctx.project, email);
  if (known?.confirmedAt) throw emailTaken();
  if (known) requireNotBanned(ctx.hub, known);
  const rights = known?.appMetadata ?? { provider: "email" };
  const profile = known?.passwordHash === null ? known.userMetadata : {};
  const fields = {
    passwordHash: null,
    passwordContested: false,
    appMetadata: mergeMetadata("app_metadata", rights, appMetadata, MAX_APP_METADATA_BYTES),
    userMetadata: mergeMetadata("user_metadata", profile, userMetadata, MAX_USER_METADATA_BYTES),
  };
  const user = known ? await updateUser(tx, known, fields) : await tryInsertUser(ctx, tx, { email, ...fields });
  if (!user) throw emailTaken();
  return user;
}

/** Inviting an address again replaces the earlier link. */
export async function invite(ctx: ProjectContext, invitation: Invitation): Promise<User> {
  const { hub, project } = ctx;
  const { email, redirectTo } = invitation;
  checkRedirect(project, redirectTo);
  requirePostgresRoom(hub);
  await useOrRefuse(hub, ACCOUNT_MAIL, `${addressSubject(project, email)}:invitation`);
  return accountTransaction(ctx, async (tx) => {
    const user = await invitedUser(ctx, tx, invitation);
    const token = randomToken();
    await dropOneTimeTokens(tx, user);
    await storeToken(hub, tx, user, { purpose: "invite", token }, INVITATION_SECONDS);
    const query = new URLSearchParams({ ...(redirectTo && { redirect_to: redirectTo }), token });
    await sendTemplate(ctx, tx, "invitation", email, { link: `${apiUrl(hub, project)}/invitations/accept?${query}` });
    await recordEvent(ctx, tx, "user.invited", user);
    return user;
  });
}
