import { and, eq, type SQL, sql } from "drizzle-orm";
import type { UserProfile } from "../../../shared/accounts";
import { currentTime } from "../../platform/clock";
import { AppError } from "../../platform/errors";
import { type Hub, perHub } from "../../platform/hub";
import { type Database, runPrepared } from "../../platform/postgres/control-database";
import type { Project } from "../../projects/project";
import type { ProjectContext } from "../context";
import { recordEvent } from "../events";
import { findReservation } from "../ownership/reclaim-links";
import { announceRevocation } from "../sessions/sessions";
import { users } from "../tables";

export type User = typeof users.$inferSelect;
export type UserKey = Pick<User, "projectId" | "id">;

export function isUser({ projectId, id }: UserKey): SQL | undefined {
  return and(eq(users.projectId, projectId), eq(users.id, id));
}

export function isBanned(hub: Hub, { bannedAt, bannedUntil }: Pick<User, "bannedAt" | "bannedUntil">): boolean {
  return bannedAt !== null && (bannedUntil === null || bannedUntil > currentTime(hub.clock));
}

export function requireNotBanned(hub: Hub, user: User): void {
  if (isBanned(hub, user)) throw new AppError("user_banned", "This account has been banned.");
}

export type ProfileColumns = Pick<
  User,
  "id" | "email" | "isAnonymous" | "confirmedAt" | "createdAt" | "appMetadata" | "userMetadata"
>;

export function toProfile(user: ProfileColumns): UserProfile {
  return {
    id: user.id,
    email: user.email,
    is_anonymous: user.isAnonymous || undefined,
    confirmed_at: user.confirmedAt,
    created_at: user.createdAt,
    app_metadata: user.appMetadata,
    user_metadata: user.userMetadata,
  };
}

const byEmail = perHub(({ db }) =>
  db
    .select()
    .from(users)
    .where(and(eq(users.projectId, sql.placeholder("projectId")), eq(users.email, sql.placeholder("email"))))
    .prepare("user_by_email"),
);

export async function findUserByEmail(hub: Hub, project: Project, email: string): Promise<User | undefined> {
  const [user] = await byEmail(hub).execute({ projectId: project.id, email });
  return user;
}

/** Transactions that change an account take this lock before any other, which keeps them from deadlocking. */
export async function lockUser(tx: Database, key: UserKey): Promise<User | undefined> {
  const [user] = await runPrepared(tx.select().from(users).where(isUser(key)).for("no key update"));
  return user;
}

export function isEmail(project: Project, email: string): SQL | undefined {
  return and(eq(users.projectId, project.id), eq(users.email, email));
}

export async function lockUserByEmail(tx: Database, project: Project, email: string): Promise<User | undefined> {
  const [user] = await tx.select().from(users).where(isEmail(project, email)).for("no key update");
  return user;
}

/** Returns the user as they now are. */
export async function updateUser(tx: Database, user: User, changes: Partial<User>): Promise<User> {
  await runPrepared(tx.update(users).set(changes).where(isUser(user)));
  return { ...user, ...changes };
}

/** For every way in that can make an account. What an operator or an invitation makes does not ask. */
export function requireSignUp(project: Project): void {
  if (!project.signUp) throw new AppError("sign_up_disabled", "This project does not take new sign-ups.");
}

type NewUser = Omit<typeof users.$inferInsert, "projectId" | "createdAt">;

/** Gives nothing if the address is taken or reserved. Of parallel calls with one address, one succeeds. */
export async function tryInsertUser(ctx: ProjectContext, tx: Database, fields: NewUser): Promise<User | undefined> {
  const [user] = await tx
    .insert(users)
    .values({
      appMetadata: { provider: "email" },
      ...fields,
      projectId: ctx.project.id,
      createdAt: currentTime(ctx.hub.clock),
    })
    .onConflictDoNothing()
    .returning();
  if (!user) return undefined;
  // Asked after the insert, which has waited for any change of address that was freeing this one.
  if (user.email !== null && (await findReservation(ctx, tx, user.email))) {
    await tx.delete(users).where(isUser(user));
    return undefined;
  }
  await recordEvent(ctx, tx, "user.registered", user);
  return user;
}

export function emailTaken(): AppError {
  return new AppError("email_taken", "An account with this email address already exists.");
}

export async function removeUser(ctx: ProjectContext, tx: Database, user: User): Promise<void> {
  await tx.delete(users).where(isUser(user));
  await announceRevocation(ctx.hub, tx, user);
  await recordEvent(ctx, tx, "user.deleted", user);
}
