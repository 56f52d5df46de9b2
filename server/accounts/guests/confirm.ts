import { and, eq, gt } from "drizzle-orm";
import { currentTime } from "../../platform/clock";
import { passwordMatches } from "../../platform/crypto/passwords";
import { hashToken } from "../../platform/crypto/secrets";
import { AppError } from "../../platform/errors";
import { html } from "../../platform/html";
import type { Database } from "../../platform/postgres/control-database";
import type { ProjectContext } from "../context";
import { countOf, limitedGuess } from "../guesses";
import { WRONG_CURRENT_PASSWORDS } from "../limits";
import { EVER, removeWaysIn } from "../ownership/ways-in";
import { hashingShare } from "../password/policy";
import { passwordPage } from "../redirects/password-page";
import { accountTransaction } from "../users/transaction";
import { emailTaken, lockUser, requireNotBanned, requireSignUp } from "../users/users";
import { type GuestUpgrade, guestUpgrades } from "./tables";
import { upgradeWithAddress } from "./upgrade";

const invalidLink = (): AppError =>
  new AppError("invalid_link", "This link has expired, or has been used or replaced.");

async function findUpgrade({ hub, project }: ProjectContext, db: Database, token: string): Promise<GuestUpgrade> {
  const { projectId, tokenHash, expiresAt } = guestUpgrades;
  const [upgrade] = await db
    .select()
    .from(guestUpgrades)
    .where(and(eq(tokenHash, hashToken(token)), eq(projectId, project.id), gt(expiresAt, currentTime(hub.clock))));
  if (!upgrade) throw invalidLink();
  return upgrade;
}

export async function upgradePage(ctx: ProjectContext, token: string): Promise<Response> {
  const { email, redirectTo } = await findUpgrade(ctx, ctx.hub.db, token);
  const fields = html`<label>The password that you chose<input name="password" type="password" autocomplete="current-password" autofocus></label>
<p><small>If you have forgotten it, leave this empty. The guest is then signed out everywhere, and you get in by resetting the password. If you did not ask for this mail, close the page.</small></p>`;
  return passwordPage(ctx.project, { title: "Keep your account", email, fields, action: "Confirm email", redirectTo });
}

async function checkPassword(ctx: ProjectContext, upgrade: GuestUpgrade, password: string): Promise<void> {
  const { userId, email, passwordHash } = upgrade;
  const counts = countOf(ctx, WRONG_CURRENT_PASSWORDS, userId);
  const isRight = await limitedGuess(ctx, { id: userId, email: null }, "password", counts, async () => {
    return (await passwordMatches(password, passwordHash, hashingShare(ctx.project, email))) || undefined;
  });
  if (!isRight) throw new AppError("invalid_credentials", "This is not the password that was chosen with the address.");
}

/**
 * The link shows who reads the address, and only the password shows that they are the guest too. Without it the guest
 * may be a stranger, who loses the account before it gets the address.
 */
export async function confirmUpgrade(ctx: ProjectContext, token: string, password: string | undefined): Promise<void> {
  const { hub, project } = ctx;
  requireSignUp(project);
  const upgrade = await findUpgrade(ctx, hub.db, token);
  if (password) await checkPassword(ctx, upgrade, password);
  await accountTransaction(ctx, async (tx) => {
    const guest = await lockUser(tx, { projectId: project.id, id: upgrade.userId });
    if (!guest?.isAnonymous) throw invalidLink();
    await findUpgrade(ctx, tx, token);
    requireNotBanned(hub, guest);
    const kept = password ? guest : await removeWaysIn(ctx, tx, guest, { providers: EVER, passkeys: EVER });
    const login = { email: upgrade.email, passwordHash: password ? upgrade.passwordHash : null };
    if (!(await upgradeWithAddress(ctx, tx, kept, login, "proven"))) throw emailTaken();
  });
}
