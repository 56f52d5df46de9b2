import type { Sql } from "postgres";
import { prepareAccess } from "../../database/policies/prepare";
import { AppError } from "../../platform/errors";
import type { Hub } from "../../platform/hub";
import { isRefusal } from "../../platform/postgres/errors";
import type { Project } from "../../projects/project";
import { unpack } from "../log/changes";
import { type LoggedTable, loadLoggedTable, readableColumns } from "../log/logged-table";
import { type Entry, type Page, readPage } from "../log/read";
import { buildEvents, type RowEvent } from "./events";
import { findSights, type Sight } from "./sight";
import type { Subscription } from "./subscription";

/** A table that is altered between two statements fails the second, and the next try sees its new shape. */
const ATTEMPTS = 3;

const GAPS: Partial<Record<Entry["operation"], string>> = {
  TRUNCATE: "The table was truncated, which sends no event for each row.",
  GAP: "The table was not watched for a while.",
};

/** A point at which a subscription misses changes. */
export interface Gap {
  position: number;
  cause: string;
}

export interface Share {
  /** In order. It may begin before the subscription's position. */
  items: (RowEvent | Gap)[];
  problem?: Sight["problem"];
}

/** One page of the log, as what each subscription is to get of it. */
export interface Batch extends Omit<Page, "entries"> {
  shares: Map<Subscription, Share>;
}

export interface Reader {
  hub: Hub;
  project: Project;
  sql: Sql;
  /** How long the subscribers' filters may keep Postgres busy. */
  filterTimeoutMs: number;
}

/** A database is set up for users only once a policy has to be asked, and that is when they get their grants. */
async function loadForJudging(
  { hub, project, sql }: Reader,
  relation: number,
  subscriptions: Subscription[],
): Promise<LoggedTable | undefined> {
  const table = await loadLoggedTable(hub, project, sql, relation);
  if (!table?.hasRowSecurity || !subscriptions.some(({ peer }) => peer.user?.role === "authenticated")) return table;
  await prepareAccess(hub, project);
  return readableColumns(table, "authenticated").length > 0 ? table : loadLoggedTable(hub, project, sql, relation);
}

const lowestPosition = (subscriptions: Subscription[]): number =>
  subscriptions.reduce((lowest, { position }) => Math.min(lowest, position), Number.POSITIVE_INFINITY);

async function shareRows(
  reader: Reader,
  relation: number,
  entries: Entry[],
  subscriptions: Subscription[],
): Promise<Map<Subscription, Share>> {
  const { hub, project, sql, filterTimeoutMs } = reader;
  const after = lowestPosition(subscriptions);
  for (let attempt = 1; ; attempt++) {
    try {
      const table = await loadForJudging(reader, relation, subscriptions);
      const logged = table && unpack(table, entries, after);
      if (!logged?.changes.length) return new Map();
      const events = await buildEvents(sql, logged, await findSights(sql, logged, subscriptions, filterTimeoutMs));
      return new Map([...events].map(([{ subscription, problem }, items]) => [subscription, { items, problem }]));
    } catch (error) {
      const isAboutTable = isRefusal(error) || (error instanceof AppError && error.status < 429);
      if (!isAboutTable) throw error;
      if (attempt < ATTEMPTS) continue;
      hub.log.warn("Realtime could not read or judge a table's changes", { projectId: project.id, error });
      return new Map(subscriptions.map((subscription) => [subscription, { items: [], problem: "policy" }]));
    }
  }
}

/** Reads on from the subscription that is furthest back. It rejects only if the database cannot be asked. */
export async function readBatch(reader: Reader, subscriptions: Subscription[]): Promise<Batch> {
  const byRelation = Map.groupBy(subscriptions, (subscription) => subscription.relation);
  const { entries, ...page } = await readPage(reader.sql, lowestPosition(subscriptions), byRelation.keys());
  const shares = new Map<Subscription, Share>();
  for (const [relation, ofTable] of Map.groupBy(entries, (entry) => entry.relation)) {
    const due = byRelation.get(relation)?.filter(({ position }) => position < page.through) ?? [];
    const gaps = ofTable.flatMap(({ position, operation }) => {
      const cause = GAPS[operation];
      return cause ? { position, cause } : [];
    });
    const rows = await shareRows(reader, relation, ofTable, due);
    for (const subscription of due) {
      const { items, problem } = rows.get(subscription) ?? { items: [] };
      const all = gaps.length === 0 ? items : [...items, ...gaps].sort((a, b) => a.position - b.position);
      if (all.length > 0 || problem) shares.set(subscription, { items: all, problem });
    }
  }
  return { ...page, shares };
}
