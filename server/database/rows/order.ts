import type { ReadRequest } from "../../../shared/data";
import { AppError } from "../../platform/errors";
import { fieldOf } from "./json-path";
import { comparable, comparisonCast, nullable } from "./operators";
import { searchRank } from "./search";
import { type Column, columnOf, type TableShape } from "./shape";
import type { Parameters } from "./statement";

type Ordered = Pick<ReadRequest, "orderBy" | "where">;

interface SortKey {
  name: string;
  value: string;
  /** The cast that turns its text back into a value to compare with. */
  cast: string;
  /** What to test with IS NULL. Absent if it is never null. */
  nullable?: string;
}

export interface OrderTerm extends SortKey {
  descending: boolean;
  nullsFirst: boolean;
}

/** Sorting holds a copy of each computed value of a row, and each may be as large as its column. */
const MAX_COMPUTED_TERMS = 4;
const ROW_ADDRESS: SortKey[] = [
  { name: "tableoid", value: "t.tableoid", cast: "::oid" },
  { name: "ctid", value: "t.ctid", cast: "::tid" },
];

/** The order asked for, then whatever makes it total, so that pages neither repeat nor miss a row. */
export function orderTerms(shape: TableShape, request: Ordered, parameters: Parameters): OrderTerm[] {
  const terms: OrderTerm[] = [];
  const add = (key: SortKey, descending: boolean, nullsFirst = descending): void => {
    if (!terms.some(({ value }) => value === key.value)) terms.push({ ...key, descending, nullsFirst });
  };
  let descending = false;
  let computed = 0;
  for (const { column, order, nulls, rank } of request.orderBy ? [request.orderBy].flat() : []) {
    const field = fieldOf(shape, column);
    if ((rank || field.path) && ++computed > MAX_COMPUTED_TERMS) {
      throw new AppError("request_too_costly", `orderBy takes at most ${MAX_COMPUTED_TERMS} JSON paths and ranks.`);
    }
    descending = order ? order.toUpperCase() === "DESC" : rank === true;
    const nullsFirst = nulls ? nulls === "first" : descending && !rank;
    add(rank ? rankKey(field, request, parameters) : sortKey(shape, field), descending, nullsFirst);
  }
  // Ties follow the last direction, so that an index on (column, key) can be read in one sweep.
  for (const key of tieBreakers(shape)) add(key, descending);
  return terms;
}

export function orderBy(terms: OrderTerm[]): string {
  const parts = terms.map(({ value, descending, nullsFirst }) => {
    const nulls = nullsFirst === descending ? "" : ` nulls ${nullsFirst ? "first" : "last"}`;
    return `${value}${descending ? " desc" : ""}${nulls}`;
  });
  return parts.length > 0 ? ` order by ${parts.join(", ")}` : "";
}

const defaultOrders = new WeakMap<TableShape, string>();

export function orderClause(shape: TableShape, request: Ordered, parameters: Parameters): string {
  const build = (): string => orderBy(orderTerms(shape, request, parameters));
  return request.orderBy ? build() : defaultOrders.getOrInsertComputed(shape, build);
}

function sortKey(shape: TableShape, column: Column): SortKey {
  return {
    name: column.name,
    value: comparable(column),
    cast: comparisonCast(column) || `::${column.type.name}`,
    nullable: shape.key?.includes(column.name) ? undefined : nullable(column),
  };
}

function rankKey(column: Column, { where = {} }: Ordered, parameters: Parameters): SortKey {
  const value = searchRank(column, where, parameters);
  return { name: `rank of ${column.name}`, value, cast: "::real", nullable: value };
}

function tieBreakers(shape: TableShape): SortKey[] {
  if (shape.key) {
    const key = shape.key.map((name) => sortKey(shape, columnOf(shape, name)));
    // A parent's key is not enforced across the tables that inherit from it.
    return shape.inherited ? [...key, ...ROW_ADDRESS] : key;
  }
  return shape.stored ? ROW_ADDRESS : [...shape.columns.values()].map((column) => sortKey(shape, column));
}
