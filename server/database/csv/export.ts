import type { ReadRequest } from "../../../shared/data";
import { csvDownload } from "../../platform/csv/write";
import type { Hub } from "../../platform/hub";
import { isRefusal } from "../../platform/postgres/errors";
import { withDatabase } from "../../projects/database";
import type { Project } from "../../projects/project";
import { explainRefusal } from "../postgres-errors";
import { checkFilterBudget } from "../rows/budget";
import { buildFilter } from "../rows/filter";
import { orderClause } from "../rows/order";
import { loadShape } from "../rows/shape";
import { type Cells, copiedRows, Literals } from "./copy-rows";

type Selection = Pick<ReadRequest, "table" | "where" | "orderBy">;

/**
 * Every matching row in Postgres's own text, which is what an import reads back exactly. COPY sends rows
 * only as fast as the download is read, so memory does not depend on how many there are.
 */
export async function exportCsv(
  hub: Hub,
  project: Project,
  selection: Selection,
  signal: AbortSignal,
): Promise<Response> {
  checkFilterBudget(selection.where ?? {}, false);
  const shape = await withDatabase(hub, project, (sql) => loadShape(sql, selection.table));
  const parameters = new Literals();
  const filter = buildFilter(shape, selection.where ?? {}, parameters);
  const cells = [...shape.columns.values()].map((column) => `${column.reference}::text`).join(", ");
  const text = `select ${cells} from ${shape.quoted} t where ${filter.text}${orderClause(shape, selection, parameters)}`;

  async function* pages(): AsyncGenerator<Cells[]> {
    const { sql, close } = await hub.pools.open(project.connectionUrl);
    // A response that is never read would not reach `finally`.
    signal.addEventListener("abort", close);
    try {
      if (signal.aborted) return;
      yield* copiedRows(await sql.unsafe(`copy (${text}) to stdout`).signal(signal).readable());
    } catch (error) {
      if (signal.aborted) return;
      throw isRefusal(error) ? await explainRefusal(sql, error, { text, parameters }) : error;
    } finally {
      await close();
    }
  }
  return csvDownload(`${shape.name}.csv`, [...shape.columns.keys()], pages());
}
