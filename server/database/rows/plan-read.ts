import { DEFAULT_LIMIT, MAX_LIMIT, type ReadRequest } from "../../../shared/data";
import { USUAL_ANSWER_BYTES } from "./answer-meter";
import { buildFilter } from "./filter";
import { knownSql } from "./known-sql";
import { orderClause } from "./order";
import { cursorPage } from "./plan-page";
import { chargeEach, listOfRows, type Projection, project, type RowsOptions, rowsQuery } from "./projection";
import type { TableShape } from "./shape";
import { Parameters, type Plan, type Planning, type Statement } from "./statement";

/** With a bound LIMIT Postgres plans most statements anew on each call, so the usual sizes have their own text. */
const USUAL_LIMITS = new Set([1, 2, 3, 5, 10, 20, 25, 50, 100, 200, 500, 1000]);
/** Charging a row costs about as much as building it, so the rows of a lone read go free while they are this short. */
const FREE_BYTES = USUAL_ANSWER_BYTES / MAX_LIMIT;
/** Setting up the aggregate costs more than it saves on this few rows. */
const FEW_ROWS = 10;

function limitText(size: number, parameters: Parameters): string {
  return USUAL_LIMITS.has(size) ? String(size) : parameters.bind(String(size));
}

/** The rows that a read asks for. */
interface Selection {
  shape: TableShape;
  filter: string;
  size: number;
  isLookUp: boolean;
  parameters: Parameters;
}

/** A statement's text, and how its rows become the inside of the answer. */
interface Page {
  text: string;
  render(rows: string[]): string;
}

export function planRead(planning: Planning, request: ReadRequest): Plan {
  const shape = planning.catalog.table(request.table);
  const parameters = new Parameters(planning);
  const filter = buildFilter(shape, request.where ?? {}, parameters).text;
  const size = Math.min(request.limit ?? DEFAULT_LIMIT, MAX_LIMIT);
  const isLookUp = pinsKey(shape, request);
  const planPage = request.cursor === undefined ? pageByOffset : pageByCursor;
  const { text, render } = planPage(planning, request, { shape, filter, size, isLookUp, parameters });

  const statements: Statement[] = [{ text, parameters }];
  if (request.total) statements.push(totalStatement(planning, shape, request));
  const isQuick = isLookUp && !request.include && planning.catalog.tables.length === 1;
  return {
    statements,
    lane: isQuick ? shape.quoted : undefined,
    render: ([page = [], total]) => `{${render(page)}${total ? `,"total":${total[0]}` : ""}}`,
  };
}

function pageByOffset(planning: Planning, request: ReadRequest, selection: Selection): Page {
  const { shape, filter, size, isLookUp, parameters } = selection;
  const offset = request.offset ? ` offset ${parameters.bind(String(request.offset))}` : "";
  const cut = `where ${filter}${orderClause(shape, request, parameters)} limit ${limitText(size, parameters)}${offset}`;
  const isOneValue = planning.meter.isSmall && !isLookUp && size > FEW_ROWS;
  const shown = request.select || request.include ? JSON.stringify([request.select, request.include]) : "[]";
  const text = knownSql(planning, shape, parameters, `${isLookUp} ${isOneValue} ${shown} ${cut}`, () => {
    const projection = project(planning, shape, request, parameters);
    // The page is cut first, so that rows which are skipped or sorted out are never turned into JSON.
    const from = `(select ${projection.source} from ${shape.quoted} t ${cut}) t`;
    if (isOneValue) return pageQuery(planning, projection, from);
    return rowsQuery(planning, projection, { from, charge: chargeFor(planning, projection, isLookUp) });
  });
  return { text, render: (rows) => (isOneValue ? rows.join() : `"rows":[${rows.join()}],"count":${rows.length}`) };
}

function pageByCursor(planning: Planning, request: ReadRequest, selection: Selection): Page {
  const projection = project(planning, selection.shape, request, selection.parameters);
  const { from, suffix, render } = cursorPage(planning, projection, request, selection);
  const charge = chargeFor(planning, projection, selection.isLookUp);
  return { text: rowsQuery(planning, projection, { from, suffix, charge }), render };
}

function pinsKey({ key }: TableShape, { where = {} }: ReadRequest): boolean {
  return key?.every((name) => typeof where[name] === "number" || typeof where[name] === "string") ?? false;
}

/** The inside of a read's answer. One value for a small page costs both sides less than one for each row. */
function pageQuery(planning: Planning, projection: Projection, page: string): string {
  const { list, from } = listOfRows(planning, projection, page, FREE_BYTES);
  return `select '"rows":' || ${list} || ',"count":' || count(*)::text as json from ${from}`;
}

function chargeFor(planning: Planning, projection: Projection, isLookUp: boolean): RowsOptions["charge"] {
  const { meter } = planning;
  if (!meter.isAlone) return chargeEach(planning, projection.minimumBytes);
  const isOneRow = isLookUp && !projection.shape.inherited;
  if (isOneRow && meter.isSmall && projection.isSizeKnown) return undefined;
  return (own) => meter.chargedOver(own, FREE_BYTES);
}

function totalStatement(planning: Planning, shape: TableShape, request: ReadRequest): Statement {
  const parameters = new Parameters(planning);
  const filter = buildFilter(shape, request.where ?? {}, parameters);
  return { text: `select count(*)::text as json from ${shape.quoted} t where ${filter.text}`, parameters };
}
