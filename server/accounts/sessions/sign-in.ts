import { z } from "zod";
import type { TokenPair } from "../../../shared/accounts";
import { SIGN_IN_METHODS } from "../../../shared/accounts";
import type { ErrorBody } from "../../../shared/errors";
import { currentTime, MINUTE, secondsFromNow } from "../../platform/clock";
import { readJwt, signJwt } from "../../platform/crypto/jwt";
import { hashToken, randomToken } from "../../platform/crypto/secrets";
import { AppError } from "../../platform/errors";
import { issueDeviceToken } from "../../platform/guesses";
import { aheadOfHeavyWork } from "../../platform/heavy-work";
import { type Database, runPrepared } from "../../platform/postgres/control-database";
import type { ProjectContext } from "../context";
import { recordEvent } from "../events";
import { deviceAccount } from "../guesses";
import { storeToken } from "../ownership/one-time-tokens";
import { refreshTokens, sessions } from "../tables";
import { accountTransaction } from "../users/transaction";
import { requireNotBanned, type User, updateUser } from "../users/users";
import { REFRESH_TOKEN_SECONDS, toTokenPair } from "./sessions";

const CHALLENGE_SECONDS = 5 * MINUTE;

const wayIn = z.object({
  method: z.enum(SIGN_IN_METHODS),
  provider: z.string().optional(),
  /** The tokens are to go in cookies. */
  cookies: z.boolean().optional(),
});
export type WayIn = z.infer<typeof wayIn>;
type FinishedWay = WayIn & { passedSecondFactor?: true };

/** An error and not a success, so that a client which knows nothing of second factors cannot take it for a sign-in. */
export class MfaRequiredError extends AppError {
  constructor(readonly mfaToken: string) {
    super("mfa_required", "Finish signing in with a code from the authenticator app.");
  }

  override get body(): ErrorBody {
    return { ...super.body, mfa_token: this.mfaToken };
  }
}

/** How the sign-in behind an `mfa_token` began. */
export function wayOfChallenge({ hub }: ProjectContext, mfaToken: string): WayIn | undefined {
  return readJwt(hub.secrets.keyFor("mfa-challenge"), mfaToken, wayIn);
}

async function challenge({ hub }: ProjectContext, tx: Database, user: User, way: WayIn): Promise<MfaRequiredError> {
  const token = signJwt(hub.secrets.keyFor("mfa-challenge"), { ...way, jti: randomToken() });
  await storeToken(hub, tx, user, { purpose: "mfa", token }, CHALLENGE_SECONDS);
  return new MfaRequiredError(token);
}

async function startSession(
  ctx: ProjectContext,
  tx: Database,
  user: User,
  { method, provider, passedSecondFactor }: FinishedWay,
): Promise<TokenPair> {
  const { hub, project, request, call } = ctx;
  const now = currentTime(hub.clock);
  const expiresAt = secondsFromNow(hub.clock, REFRESH_TOKEN_SECONDS);
  const device = { userAgent: request.headers.get("user-agent")?.slice(0, 512), ip: call.clientAddress };
  const refreshToken = randomToken();
  const session = { id: crypto.randomUUID(), createdAt: now, method, passedSecondFactor: passedSecondFactor ?? false };
  const row = { ...session, ...device, projectId: project.id, userId: user.id, lastUsedAt: now, expiresAt };
  const token = { hash: hashToken(refreshToken), sessionId: session.id, expiresAt };
  const newSession = tx.$with("new_session").as(tx.insert(sessions).values(row));
  // These share round trips, each of which waits for a turn of the event loop while the hub is busy.
  await Promise.all([
    runPrepared(tx.with(newSession).insert(refreshTokens).values(token)),
    updateUser(tx, user, { lastSignInAt: now }),
    recordEvent(ctx, tx, "login.succeeded", user, { method, provider, secondFactor: passedSecondFactor }),
  ]);
  const pair = toTokenPair(hub, project, user, session, refreshToken);
  return user.isAnonymous ? pair : { ...pair, device_token: issueDeviceToken(hub, deviceAccount(user)).token };
}

/**
 * The only way to a new session, so no way in can skip the ban or the second factor. `identify` returns the user
 * locked, so that a ban or a reset in progress cannot miss the session.
 */
export async function signIn(
  ctx: ProjectContext,
  way: FinishedWay,
  identify: (tx: Database) => Promise<User>,
): Promise<TokenPair> {
  const enter = async (tx: Database): Promise<TokenPair | MfaRequiredError> => {
    const user = await identify(tx);
    requireNotBanned(ctx.hub, user);
    return (user.mfaEnabled && !way.passedSecondFactor ? challenge : startSession)(ctx, tx, user, way);
  };
  const outcome = await aheadOfHeavyWork(() => accountTransaction(ctx, enter));
  // Thrown only now, or the challenge would be rolled back.
  if (outcome instanceof MfaRequiredError) throw outcome;
  return outcome;
}
