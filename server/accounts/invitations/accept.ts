import { AppError } from "../../platform/errors";
import { html } from "../../platform/html";
import type { ProjectContext } from "../context";
import { recordEvent } from "../events";
import { claimWithPassword } from "../ownership/address-proof";
import { peekAtUser, spendToken } from "../ownership/one-time-tokens";
import { hashNewPassword } from "../password/policy";
import { passwordPage } from "../redirects/password-page";
import { accountTransaction } from "../users/transaction";
import { requireNotBanned } from "../users/users";

const invalidLink = (): AppError =>
  new AppError("invalid_link", "This invitation has expired, or has been used or replaced. Ask for a new one.");

/** Spends nothing. */
async function invitedAddress({ hub, project }: ProjectContext, token: string): Promise<string> {
  const user = await peekAtUser(hub, project, { purpose: "invite", token });
  if (!user?.email) throw invalidLink();
  requireNotBanned(hub, user);
  return user.email;
}

export async function invitationPage(ctx: ProjectContext, token: string, redirectTo?: string): Promise<Response> {
  const email = await invitedAddress(ctx, token);
  const fields = html`<label>Password<input name="password" type="password" autocomplete="new-password" minlength="8" required autofocus></label>
<label>Password again<input name="repeated" type="password" autocomplete="new-password" required></label>`;
  return passwordPage(ctx.project, {
    title: "Choose a password",
    email,
    fields,
    action: "Accept the invitation",
    redirectTo,
  });
}

export async function acceptInvitation(ctx: ProjectContext, token: string, password: string): Promise<void> {
  // The route is open to all, so nothing is hashed for a token that is wrong.
  const passwordHash = await hashNewPassword(ctx, password, await invitedAddress(ctx, token));
  await accountTransaction(ctx, async (tx) => {
    const invited = await spendToken(ctx.hub, tx, ctx.project, { purpose: "invite", token });
    if (!invited) throw invalidLink();
    const user = await claimWithPassword(ctx, tx, invited, passwordHash);
    await recordEvent(ctx, tx, "password.changed", user, { method: "invitation" });
  });
}
