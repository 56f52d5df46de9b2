import { eq } from "drizzle-orm";
import type { Sql } from "postgres";
import type { RowOperation } from "../../../shared/realtime";
import type { RowEvent } from "../../../shared/webhooks";
import { announcement, createDeliveries } from "../../events/webhooks/deliveries";
import { listRowWebhooks } from "../../events/webhooks/endpoints";
import type { RowSource } from "../../events/webhooks/row-source";
import type { Webhook } from "../../events/webhooks/tables";
import { trimRowDeliveries } from "../../events/webhooks/trim";
import { systemCode } from "../../platform/errors";
import type { Hub } from "../../platform/hub";
import { isRefusal } from "../../platform/postgres/errors";
import { withDatabase } from "../../projects/database";
import type { Project } from "../../projects/project";
import { changeLogs } from "../tables";
import { type TableChanges, unpack } from "./changes";
import { Cursors } from "./cursor";
import { hasLog } from "./install";
import { loadLoggedTable, readableColumns } from "./logged-table";
import { type LogState, numberChanges } from "./numbering";
import { readPage } from "./read";
import { fieldValue, splitRecord } from "./record-text";
import { renderRows } from "./render";
import { scheduleUpkeep } from "./schedule";
import { findTriggers } from "./triggers";
import { mendTriggers, requireTable } from "./watch";

const EVENTS: Record<RowOperation, RowEvent> = { INSERT: "row.inserted", UPDATE: "row.updated", DELETE: "row.deleted" };
/** The classes of SQLSTATE for a value that its type or domain refuses. */
const VALUE_REFUSED = /^2[23]/;

interface RowNews {
  position: number;
  relation: number;
  event: RowEvent;
  time: number;
  /** The JSON members `new` and `old`. */
  rows: string;
}

/** Values go as text if a column's type was changed to one that they no longer fit. */
async function renderAll(sql: Sql, logged: TableChanges): Promise<Map<number, string>> {
  const columns = readableColumns(logged.table, undefined);
  return renderRows(sql, logged, [...logged.records.keys()], columns).catch((error: unknown) => {
    if (!isRefusal(error) || !VALUE_REFUSED.test(systemCode(error) ?? "")) throw error;
    const asText = (record: string): string =>
      JSON.stringify(Object.fromEntries(splitRecord(record).map((field, at) => [columns[at], fieldValue(field)])));
    return new Map(logged.records.map(asText).entries());
  });
}

async function readNews(
  hub: Hub,
  project: Project,
  sql: Sql,
  after: number,
  relations: Iterable<number>,
): Promise<{ news: RowNews[]; through: number }> {
  const { entries, through } = await readPage(sql, after, relations);
  const news: RowNews[] = [];
  for (const [relation, ofTable] of Map.groupBy(entries, (entry) => entry.relation)) {
    const table = await loadLoggedTable(hub, project, sql, relation);
    if (!table) continue;
    const logged = unpack(table, ofTable, after);
    const json = await renderAll(sql, logged);
    for (const { position, operation, time, before = -1, after = -1 } of logged.changes) {
      const rows = `"new":${json.get(after) ?? null},"old":${json.get(before) ?? null}`;
      news.push({ position, relation, event: EVENTS[operation], time, rows });
    }
  }
  return { news: news.sort((one, other) => one.position - other.position), through };
}

/**
 * Turns the next page of changes into deliveries, and gives the position reached. The deliveries and that position
 * are stored in one transaction, so a crash neither loses a change nor repeats it.
 */
export async function forwardPage(hub: Hub, project: Project, sql: Sql, log: LogState): Promise<number> {
  const cursors = new Cursors(log.secret);
  const ofProject = eq(changeLogs.projectId, project.id);
  const endpoints = await listRowWebhooks(hub.db, project.id);
  const [stored] = await hub.db.select().from(changeLogs).where(ofProject);
  const after = cursors.positionOf(stored?.forwarded ?? "") ?? log.trimmed;
  if (after >= log.head) return after;

  const relations = new Map<string, number>();
  for (const name of new Set(endpoints.flatMap((endpoint) => endpoint.tables))) {
    const table = await findTriggers(sql, name);
    if (table) relations.set(name, table.id);
  }
  const { news, through } = await readNews(hub, project, sql, after, relations.values());
  const announcementsFor = ({ tables, events }: Webhook): ReturnType<typeof announcement>[] =>
    news.flatMap(({ relation, event, time, rows }) => {
      const table = events.includes(event) ? tables.find((name) => relations.get(name) === relation) : undefined;
      return table ? announcement(event, `{"table":${JSON.stringify(table)},${rows}}`, new Date(time)) : [];
    });
  const reached = await hub.db.transaction(async (tx) => {
    const [locked] = await tx.select().from(changeLogs).where(ofProject).for("update");
    const current = await listRowWebhooks(tx, project.id);
    const isOvertaken = locked?.forwarded !== stored?.forwarded || !Bun.deepEquals(current, endpoints);
    if (isOvertaken) return after;
    for (const endpoint of endpoints) await createDeliveries(hub, tx, endpoint, announcementsFor(endpoint));
    const forwarded = cursors.of(through);
    await tx
      .insert(changeLogs)
      .values({ projectId: project.id, forwarded })
      .onConflictDoUpdate({ target: changeLogs.projectId, set: { forwarded } });
    return through;
  });
  const bytes = news.reduce((sum, { rows }) => sum + rows.length, 0);
  for (const { id } of endpoints) await trimRowDeliveries(hub, id, bytes);
  return reached;
}

export const changeLogSource: RowSource = {
  async prepare(hub, project, tables) {
    for (const table of tables) await withDatabase(hub, project, (sql) => requireTable(sql, table));
    await mendTriggers(hub, project, tables);
    // What was written until now belongs to the endpoints as they were.
    await withDatabase(hub, project, async (sql) => {
      if (!(await hasLog(sql))) return;
      const log = await numberChanges(hub, sql);
      while ((await forwardPage(hub, project, sql, log)) < log.head);
    });
  },

  async settle(hub, project) {
    await scheduleUpkeep(hub, project.id);
    // The visit that was just scheduled tries again.
    await mendTriggers(hub, project).catch((error: unknown) => {
      hub.log.warn("A webhook's triggers could not be changed yet", { projectId: project.id, error });
    });
  },
};
