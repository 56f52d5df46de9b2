import type { Sql } from "postgres";
import { isRefusal } from "../../platform/postgres/errors";
import { type ColumnType, loadTypes } from "../rows/column-types";
import { listText } from "../rows/from-json";
import { jsonReady } from "../rows/to-json";

export type TextRow = (string | null)[];

/** What one statement of a script gave, with its values still in Postgres's text form. */
export interface StatementResult {
  command: string;
  rowCount: number;
  columns: { name: string; type: number }[];
  rows: TextRow[];
  truncated: boolean;
}

type Convert = (text: string) => string;

const asString: Convert = (text) => JSON.stringify(text);
const asItStands: Convert = (text) => text;
/** Common types whose JSON follows from their text, by oid. The others are converted by Postgres. */
const SIMPLE_TYPES = new Map<number, Convert>([
  [16, (text) => String(text === "t")], // boolean
  [19, asString], // name
  [21, asItStands], // smallint
  [23, asItStands], // integer
  [25, asString], // text
  [114, asItStands], // json
  [1043, asString], // varchar
  [2278, asString], // void
  [2950, asString], // uuid
  [3802, asItStands], // jsonb
]);

/** The JSON of a script's answer, with values in the same forms as the data routes give. */
export async function renderResults(sql: Sql, results: StatementResult[]): Promise<string> {
  const converted = await convertValues(sql, results);
  const rendered = results.map(({ command, rowCount, columns, rows, truncated }) => {
    const names = distinctNames(columns.map((column) => column.name));
    const members = columns.map(({ type }, index) => {
      const key = JSON.stringify(names[index]);
      const simple = SIMPLE_TYPES.get(type) ?? asString;
      const known = converted.get(type);
      return (row: TextRow): string => {
        const text = row[index] ?? null;
        return `${key}:${text === null ? "null" : (known?.get(text) ?? simple(text))}`;
      };
    });
    const objects = rows.map((row) => `{${members.map((member) => member(row)).join()}}`);
    const head = `"command":${JSON.stringify(command)},"rowCount":${rowCount},"columns":${JSON.stringify(names)}`;
    return `{${head},"rows":[${objects.join()}]${truncated ? ',"truncated":true' : ""}}`;
  });
  return `{"results":[${rendered.join()}]}`;
}

/** JSON by text by type, in one query for each type however many statements there were. */
async function convertValues(sql: Sql, results: StatementResult[]): Promise<Map<number, Map<string, string>>> {
  const textsByType = new Map<number, Set<string>>();
  for (const { columns, rows } of results) {
    for (const [index, { type }] of columns.entries()) {
      if (SIMPLE_TYPES.has(type)) continue;
      const texts = textsByType.get(type) ?? new Set();
      for (const { [index]: text } of rows) if (typeof text === "string") texts.add(text);
      if (texts.size > 0) textsByType.set(type, texts);
    }
  }
  const converted = new Map<number, Map<string, string>>();
  if (textsByType.size === 0) return converted;
  // A timeout that the script set for itself must not cut its answer short.
  await sql.unsafe("reset statement_timeout");
  const typeOf = await loadTypes(sql, [...textsByType.keys()]);
  for (const [oid, texts] of textsByType) converted.set(oid, await convertType(sql, typeOf(oid), [...texts]));
  return converted;
}

async function convertType(sql: Sql, type: ColumnType, texts: string[]): Promise<Map<string, string>> {
  const query = `select to_json(${jsonReady("t.v", type)})::text as json
    from (select v::${type.name} from unnest($1::text::text[]) v offset 0) t`;
  try {
    const rows = await sql.unsafe<{ json: string }[]>(query, [listText(texts)]);
    return new Map(texts.map((text, index) => [text, rows[index]?.json ?? asString(text)]));
  } catch (error) {
    // Some types cannot be read back, such as an anonymous record. The script has committed, so they stay text.
    if (isRefusal(error)) return new Map();
    throw error;
  }
}

/** Two columns of one name would overwrite each other in a row object, so the second "id" becomes "id_2". */
function distinctNames(names: string[]): string[] {
  const taken = new Set(names);
  return names.map((name, index) => {
    if (names.indexOf(name) === index) return name;
    let number = 2;
    while (taken.has(`${name}_${number}`)) number++;
    taken.add(`${name}_${number}`);
    return `${name}_${number}`;
  });
}
