import { sql } from "drizzle-orm";
import {
  type AnyPgColumn,
  boolean,
  type ForeignKeyBuilder,
  foreignKey,
  index,
  integer,
  jsonb,
  pgTable,
  primaryKey,
  text,
  uniqueIndex,
  uuid,
} from "drizzle-orm/pg-core";
import { SIGN_IN_METHODS } from "../../shared/accounts";
import { instantColumn } from "../platform/postgres/columns";
import { projectIdColumn } from "../projects/tables";

export const users = pgTable(
  "users",
  {
    projectId: projectIdColumn(),
    id: uuid().notNull().defaultRandom(),
    /** In the canonical spelling of `canonicalEmail`. Guests have none, nor have users of a provider that vouches for none. */
    email: text(),
    isAnonymous: boolean().notNull().default(false),
    passwordHash: text(),
    /** Null for a password that the account has had from the start. */
    passwordChangedAt: instantColumn(),
    /** Someone registered the unconfirmed address again with another password. Either of them may be its owner. */
    passwordContested: boolean().notNull().default(false),
    confirmedAt: instantColumn(),
    /** Someone has shown that they read this address. `autoConfirm` confirms without that. */
    emailProven: boolean().notNull().default(false),
    /** The proof was a confirmation link, which does not show that its reader chose the password or any other way in. */
    provenByLinkOnly: boolean().notNull().default(false),
    /** Raising it voids the account's device tokens. */
    deviceGeneration: integer().notNull().default(0),
    bannedAt: instantColumn(),
    /** Null when a ban lasts until it is lifted. */
    bannedUntil: instantColumn(),
    /** Set from the start of an enrolment, while `mfaEnabled` waits for the first code. */
    encryptedTotpSecret: text(),
    mfaEnabled: boolean().notNull().default(false),
    /** When the factor was turned on, or last got new recovery codes. */
    mfaEnabledAt: instantColumn(),
    lastTotpStep: integer(),
    recoveryCodeHashes: text().array().notNull().default(sql`'{}'`),
    appMetadata: jsonb().$type<Record<string, unknown>>().notNull().default({}),
    userMetadata: jsonb().$type<Record<string, unknown>>().notNull().default({}),
    createdAt: instantColumn().notNull(),
    lastSignInAt: instantColumn(),
  },
  (table) => [
    // Imported users keep their ids, so two projects may hold the same one.
    primaryKey({ columns: [table.projectId, table.id] }),
    uniqueIndex().on(table.projectId, table.email),
    index().on(table.projectId, table.createdAt, table.id),
    index("users_guests_index").on(table.projectId, table.createdAt).where(sql`${table.isAnonymous}`),
  ],
);

/** The foreign key of a row that is deleted with its user. */
export function belongsToUser(name: string, table: { projectId: AnyPgColumn; userId: AnyPgColumn }): ForeignKeyBuilder {
  return foreignKey({
    name,
    columns: [table.projectId, table.userId],
    foreignColumns: [users.projectId, users.id],
  }).onDelete("cascade");
}

/** One sign-in. Deleting the row ends its access tokens and refresh tokens at once. */
export const sessions = pgTable(
  "sessions",
  {
    id: uuid().primaryKey().defaultRandom(),
    projectId: uuid().notNull(),
    userId: uuid().notNull(),
    /** Revocation is kept here and not on the tokens, so that a refresh in flight cannot outrun it. */
    refreshable: boolean().notNull().default(true),
    /** The `jti` of access tokens that were logged out while the session goes on. */
    revokedTokenIds: text().array().notNull().default(sql`'{}'`),
    /** How the user signed in. Null for sessions from before this was kept. */
    method: text({ enum: SIGN_IN_METHODS }),
    passedSecondFactor: boolean().notNull().default(false),
    userAgent: text(),
    ip: text(),
    createdAt: instantColumn().notNull(),
    lastUsedAt: instantColumn().notNull(),
    expiresAt: instantColumn().notNull(),
  },
  (table) => [
    belongsToUser("sessions_user_fk", table),
    index().on(table.projectId, table.userId),
    index().on(table.expiresAt),
  ],
);

/** Rotated tokens stay until they expire, so that their reuse is noticed. */
export const refreshTokens = pgTable(
  "refresh_tokens",
  {
    hash: text().primaryKey(),
    sessionId: uuid()
      .notNull()
      .references(() => sessions.id, { onDelete: "cascade" }),
    rotatedAt: instantColumn(),
    /** Of the Idempotency-Key that the token was spent with. */
    idempotencyHash: text(),
    expiresAt: instantColumn().notNull(),
  },
  (table) => [index().on(table.sessionId), index().on(table.expiresAt)],
);

export const oneTimeTokens = pgTable(
  "one_time_tokens",
  {
    hash: text().primaryKey(),
    projectId: uuid().notNull(),
    userId: uuid().notNull(),
    purpose: text({ enum: ["verify", "change", "reset", "mfa", "invite"] }).notNull(),
    expiresAt: instantColumn().notNull(),
  },
  (table) => [
    belongsToUser("one_time_tokens_user_fk", table),
    index().on(table.projectId, table.userId),
    index().on(table.expiresAt),
  ],
);

/**
 * A mailed link that gives an account back to the reader of `email`, and reserves that address meanwhile. These are
 * kept apart from the one-time tokens, because nothing that the account's present holder does may void them.
 */
export const reclaimLinks = pgTable(
  "reclaim_links",
  {
    hash: text().primaryKey(),
    projectId: uuid().notNull(),
    userId: uuid().notNull(),
    /** "undo" reverses a change of address. "disown" removes ways in that the owner does not recognise. */
    kind: text({ enum: ["undo", "disown"] }).notNull(),
    email: text().notNull(),
    /** A password, provider or passkey from after this time is removed. */
    waysSince: instantColumn().notNull(),
    factorSince: instantColumn().notNull(),
    /** What the account's column of this name goes back to. */
    provenByLinkOnly: boolean().notNull(),
    createdAt: instantColumn().notNull(),
    expiresAt: instantColumn().notNull(),
  },
  (table) => [
    belongsToUser("reclaim_links_user_fk", table),
    index().on(table.projectId, table.userId),
    index().on(table.projectId, table.email),
    index().on(table.expiresAt),
  ],
);
