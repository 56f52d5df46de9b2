import type { Sql } from "postgres";
import type { DatabaseUser } from "../../database/policies/user";
import { AppError } from "../../platform/errors";
import { isRefusal } from "../../platform/postgres/errors";
import type { TableChanges } from "../log/changes";
import { type LoggedTable, readableColumns } from "../log/logged-table";
import { type CheckedFilter, checkFilter, indexRecords, runFilters } from "./filters";
import type { Subscription } from "./subscription";
import { type Asker, judge } from "./visibility";

const FILTERS_PER_STATEMENT = 50;

/** What one subscription may learn of a table's changes. */
export interface Sight {
  subscription: Subscription;
  /** Whom it was judged for. */
  user: DatabaseUser | undefined;
  filter?: CheckedFilter;
  /** The places of the records that it sees, in order. Left out, all of them. */
  places?: number[];
  /** Why it could not be judged: a policy failed, a statement with its filter did, or it is no longer allowed. */
  problem?: "policy" | "filter" | AppError;
}

/** Throws unless a read of the table would be allowed. */
export function requireReadable(table: LoggedTable, user: DatabaseUser | undefined): void {
  if (!user || readableColumns(table, user.role).length > 0) return;
  const reason = table.hasRowSecurity ? `is not granted to ${user.role}` : "has no row-level security";
  const who = user.role === "anon" ? "Visitors" : "Users";
  throw new AppError("permission_denied", `${who} cannot reach this table: "${table.shape.name}" ${reason}.`);
}

function narrow(logged: TableChanges, subscriptions: Subscription[]): Sight[] {
  const { table } = logged;
  const find = indexRecords(logged);
  const mayRead = new Map(
    (["authenticated", "anon"] as const).map((role) => [role, readableColumns(table, role).length > 0]),
  );
  return subscriptions.map((subscription) => {
    const { where, peer, isStrict } = subscription;
    const { user } = peer;
    try {
      if (user && !mayRead.get(user.role)) {
        if (isStrict) requireReadable(table, user);
        return { subscription, user, places: table.isSecured ? [] : undefined };
      }
      const filter = where && checkFilter(table, where, user?.role);
      return { subscription, user, filter, places: filter?.lookUp && find(filter.lookUp) };
    } catch (problem) {
      if (problem instanceof AppError) return { subscription, user, places: [], problem };
      throw problem;
    }
  });
}

/** Subscriptions with the same claims share one verdict. */
async function applyPolicies(sql: Sql, logged: TableChanges, sights: Sight[]): Promise<void> {
  const groups = [...Map.groupBy(sights, (sight) => sight.user?.claims).values()];
  const askers = groups.flatMap((group): Asker[] => {
    const user = group[0]?.user;
    const isNarrow = group.every((sight) => sight.places);
    const places = isNarrow ? [...new Set(group.flatMap((sight) => sight.places ?? []))] : undefined;
    return user ? [{ user, places }] : [];
  });
  const verdicts = await judge(sql, logged, askers);
  for (const [index, group] of groups.entries()) {
    const verdict = verdicts[index] ?? "failed";
    if (verdict === "all") continue;
    const visible = new Set(verdict === "failed" ? [] : verdict);
    for (const sight of group) {
      sight.places = sight.places?.filter((place) => visible.has(place)) ?? [...visible].sort((a, b) => a - b);
      if (verdict === "failed") sight.problem = "policy";
    }
  }
}

/** Subscriptions with the same filter and the same records share one run. */
async function applyFilters(sql: Sql, logged: TableChanges, sights: Sight[], timeoutMs: number): Promise<void> {
  const groups = [...Map.groupBy(sights, ({ filter, places }) => JSON.stringify([filter?.where, places])).values()];
  const everything = [...logged.records.keys()];
  for (let start = 0; start < groups.length; start += FILTERS_PER_STATEMENT) {
    const some = groups.slice(start, start + FILTERS_PER_STATEMENT);
    const runs = some.map(([sight]) => ({ where: sight?.filter?.where ?? {}, places: sight?.places ?? everything }));
    const matches = await runFilters(sql, logged, runs, timeoutMs).catch((error: unknown) => {
      if (!isRefusal(error)) throw error;
      return undefined;
    });
    for (const [index, group] of some.entries()) {
      for (const sight of group)
        Object.assign(sight, matches ? { places: matches[index] } : { places: [], problem: "filter" });
    }
    // The rest would most likely take as long, and everyone else is waiting.
    if (matches) continue;
    for (const sight of groups.slice(start).flat()) Object.assign(sight, { places: [], problem: "filter" });
    return;
  }
}

/** Narrows the records for each subscription: by a look-up in memory, then by the policies, then by the whole filter. */
export async function findSights(
  sql: Sql,
  logged: TableChanges,
  subscriptions: Subscription[],
  filterTimeoutMs: number,
): Promise<Sight[]> {
  const sights = narrow(logged, subscriptions);
  const seesAny = (sight: Sight): boolean => sight.places?.length !== 0;
  const guarded = logged.table.hasRowSecurity ? sights.filter((sight) => sight.user && seesAny(sight)) : [];
  for (const ofRole of Map.groupBy(guarded, (sight) => sight.user?.role).values())
    await applyPolicies(sql, logged, ofRole);
  const filtered = sights.filter((sight) => sight.filter?.isExact === false && seesAny(sight));
  await applyFilters(sql, logged, filtered, filterTimeoutMs);
  return sights;
}
