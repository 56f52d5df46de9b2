import { and, eq, gt } from "drizzle-orm";
import type { TokenPair } from "../../../shared/accounts";
import { currentTime, MINUTE, secondsFromNow } from "../../platform/clock";
import { hashToken, hmac } from "../../platform/crypto/secrets";
import { AppError } from "../../platform/errors";
import type { Hub } from "../../platform/hub";
import type { Database } from "../../platform/postgres/control-database";
import type { Project } from "../../projects/project";
import type { ProjectContext } from "../context";
import { recordEvent } from "../events";
import { refreshTokens, sessions } from "../tables";
import { lockUser } from "../users/users";
import type { Session } from "./access-tokens";
import { trimHistory } from "./history";
import { earliestSignIn, rotateToken } from "./rotation";
import { revokeRefreshTokens, toTokenPair } from "./sessions";

const RETRY_SECONDS = 10 * MINUTE;
const MAX_KEY_LENGTH = 255;
/** Each step is a query, and no honest client falls this far behind within a grace period. */
const MAX_STEPS_BEHIND = 50;

export interface StoredRefreshToken {
  session: Session;
  userId: string;
  refreshable: boolean;
  rotatedAt: Date | null;
  idempotencyHash: string | null;
}

interface Attempt {
  token: string;
  graceSeconds: number;
  idempotencyHash: string | null;
}

export async function findRefreshToken(
  hub: Hub,
  db: Database,
  project: Project,
  token: string,
): Promise<StoredRefreshToken | undefined> {
  const { id, createdAt, method, passedSecondFactor } = sessions;
  const [stored] = await db
    .select({
      session: { id, createdAt, method, passedSecondFactor },
      userId: sessions.userId,
      refreshable: sessions.refreshable,
      rotatedAt: refreshTokens.rotatedAt,
      idempotencyHash: refreshTokens.idempotencyHash,
    })
    .from(refreshTokens)
    .innerJoin(sessions, eq(sessions.id, refreshTokens.sessionId))
    .where(
      and(
        eq(refreshTokens.hash, hashToken(token)),
        eq(sessions.projectId, project.id),
        gt(refreshTokens.expiresAt, currentTime(hub.clock)),
        gt(sessions.createdAt, earliestSignIn(hub, project)),
      ),
    );
  return stored;
}

/** Derived and not random, so that callers within a grace period all get the same token though none is stored. */
function successorOf(hub: Hub, token: string): string {
  return hmac(hub.secrets.keyFor("refresh-token"), token, "hex");
}

export function idempotencyKeyOf(request: Request): string | undefined {
  const key = request.headers.get("idempotency-key") || undefined;
  if (key === undefined || key.length <= MAX_KEY_LENGTH) return key;
  throw new AppError("invalid_input", `The Idempotency-Key header must have at most ${MAX_KEY_LENGTH} characters.`);
}

async function newestSuccessor(hub: Hub, tx: Database, project: Project, token: string): Promise<string | undefined> {
  let newest = token;
  for (let step = 0; step < MAX_STEPS_BEHIND; step++) {
    newest = successorOf(hub, newest);
    if ((await findRefreshToken(hub, tx, project, newest))?.rotatedAt === null) return newest;
  }
  return undefined;
}

const invalidToken = (): AppError =>
  new AppError("invalid_refresh_token", "The refresh token is unknown, has expired or has been revoked.");

/** What a spent token is still good for: the answer that its caller lost, or the newest one within a grace period. */
async function answerToRepeat(
  { hub, project }: ProjectContext,
  tx: Database,
  { token, graceSeconds, idempotencyHash }: Attempt,
  stored: StoredRefreshToken,
): Promise<string | undefined> {
  const spentWithin = (seconds: number): boolean =>
    stored.rotatedAt !== null && seconds > 0 && stored.rotatedAt > secondsFromNow(hub.clock, -seconds);
  if (idempotencyHash !== null && idempotencyHash === stored.idempotencyHash && spentWithin(RETRY_SECONDS)) {
    const successor = successorOf(hub, token);
    if ((await findRefreshToken(hub, tx, project, successor))?.rotatedAt === null) return successor;
  }
  return spentWithin(graceSeconds) ? newestSuccessor(hub, tx, project, token) : undefined;
}

/** A repeat that has no answer is taken as theft, and all of the user's refresh tokens are revoked. */
async function handleRepeat(ctx: ProjectContext, attempt: Attempt): Promise<TokenPair> {
  const { hub, project } = ctx;
  const seen = await findRefreshToken(hub, hub.db, project, attempt.token);
  if (!seen?.refreshable) throw invalidToken();
  const pair = await hub.db.transaction(async (tx) => {
    const user = await lockUser(tx, { projectId: project.id, id: seen.userId });
    // Read again under the lock: a parallel call may have come first.
    const stored = await findRefreshToken(hub, tx, project, attempt.token);
    if (!user || !stored?.refreshable || stored.rotatedAt === null) throw invalidToken();
    const answer = await answerToRepeat(ctx, tx, attempt, stored);
    if (answer) {
      // Ending all sessions goes by this time to find those that can still have a socket open.
      await tx
        .update(sessions)
        .set({ lastUsedAt: currentTime(hub.clock) })
        .where(eq(sessions.id, stored.session.id));
      return toTokenPair(hub, project, user, stored.session, answer);
    }
    await revokeRefreshTokens(hub, tx, user);
    await recordEvent(ctx, tx, "session.token_reused", user);
    return undefined;
  });
  if (pair) return pair;
  throw new AppError(
    "refresh_token_reused",
    "The refresh token was used before, so all of this user's have been revoked.",
  );
}

export async function refreshSession(
  ctx: ProjectContext,
  token: string,
  graceSeconds: number,
  idempotencyKey?: string,
): Promise<TokenPair> {
  const { hub, project } = ctx;
  const successor = successorOf(hub, token);
  // Keyed with the token, which is not stored, so even a short key cannot be found from the database.
  const idempotencyHash = idempotencyKey === undefined ? null : hmac(token, idempotencyKey, "hex");
  const rotated = await rotateToken(hub, project, token, successor, idempotencyHash);
  if (!rotated) return handleRepeat(ctx, { token, graceSeconds, idempotencyHash });
  // One successor in 1,024 begins so, and no caller can choose which. The token is spent, so the answer must still go out.
  if (/^00[0-3]/.test(successor)) {
    await trimHistory(hub, rotated.session.id).catch((error: unknown) =>
      hub.log.warn("Spent refresh tokens were not trimmed", { error }),
    );
  }
  return toTokenPair(hub, project, rotated.user, rotated.session, successor);
}
