import { z } from "zod";
import { isJsonObject } from "../../shared/data";
import { MAX_JSON_DEPTH } from "../../shared/limits";
import { AppError, messageOf } from "./errors";
import { cutIntoPieces } from "./json-pieces";
import { type JsonOutline, outlineJson } from "./json-scan";

const MAX_JSON_VALUES = 1_000_000;
const MAX_OBJECT_FIELDS = 100_000;
/** What a number costs, counted in values, if it has to be checked for rounding, and if it has to be kept as text. */
const LONG_NUMBER_COST = 0.5;
const INEXACT_NUMBER_COST = 4;
const PIECE_LENGTH = 64 * 1024;

type Spend = (cost: number) => void;

/** The significant digits and the exponent of a number, alike for all of its spellings. */
function canonicalNumber(text: string): string {
  const [mantissa = "", exponent = "0"] = text
    .toLowerCase()
    .replace("-", (sign, at) => (at === 0 ? "" : sign))
    .split("e");
  const [whole = "", fraction = ""] = mantissa.split(".");
  const digits = (whole + fraction).replace(/^0+/, "");
  let end = digits.length;
  while (digits[end - 1] === "0") end--;
  return end === 0 ? "0" : `${digits.slice(0, end)}e${Number(exponent) - fraction.length + digits.length}`;
}

function isExact(source: string): boolean {
  const rounded = String(Number(source));
  return source === rounded || canonicalNumber(source) === canonicalNumber(rounded);
}

function keepLongNumber(_key: string, value: unknown, { source }: { source?: string }): unknown {
  return typeof value !== "number" || source === undefined || isExact(source) ? value : JSON.rawJSON(source);
}

function replaceMarked(value: unknown, marker: string): unknown {
  if (typeof value === "string") return value.startsWith(marker) ? JSON.rawJSON(value.slice(marker.length)) : value;
  if (Array.isArray(value)) return value.map((item) => replaceMarked(item, marker));
  if (isJsonObject(value)) for (const key of Object.keys(value)) value[key] = replaceMarked(value[key], marker);
  return value;
}

function tooCostly(what: string): AppError {
  return new AppError("request_too_costly", `The JSON has ${what}. Split it into several requests.`);
}

/** Turns the numbers that a double would round into marked strings, which is far quicker than a reviver. */
function markInexact(text: string, longNumbers: number[], marker: string, spend: Spend): string {
  let marked = "";
  let done = 0;
  for (let index = 0; index < longNumbers.length; index += 2) {
    const [start, end = 0] = [longNumbers[index], longNumbers[index + 1]];
    const source = text.slice(start, end);
    if (source === String(Number(source))) continue;
    spend(INEXACT_NUMBER_COST);
    if (isExact(source)) continue;
    marked += `${text.slice(done, start)}"${marker}${source}"`;
    done = end;
  }
  return marked && marked + text.slice(done);
}

/** Refuses a text that would cost too much, and gives the way to spend what is left. */
function requireAffordable(outline: JsonOutline, maxValues: number): Spend {
  const { depth, values, widestObject, surcharge, longNumbers } = outline;
  if (depth > MAX_JSON_DEPTH) {
    throw new AppError("invalid_json", `The JSON is nested more than ${MAX_JSON_DEPTH} levels deep.`);
  }
  if (widestObject > MAX_OBJECT_FIELDS) throw tooCostly(`an object of more than ${MAX_OBJECT_FIELDS} fields`);
  let room = maxValues;
  const spend = (cost: number): void => {
    room -= cost;
    if (room >= 0) return;
    const heavy = "objects, very long numbers, fields named by numbers, and names and short texts that do not repeat";
    throw tooCostly(`more than ${maxValues} values, where ${heavy} count as several`);
  };
  spend(values + surcharge + (longNumbers.length / 2) * LONG_NUMBER_COST);
  return spend;
}

function parseExactly(text: string, { longNumbers }: JsonOutline, spend: Spend): unknown {
  let value: unknown;
  try {
    value = JSON.parse(text);
  } catch (error) {
    throw new AppError("invalid_json", `The request is not valid JSON (${messageOf(error).slice(0, 200)}).`);
  }
  if (longNumbers.length === 0) return value;
  const marker = crypto.randomUUID().slice(-12);
  const marked = markInexact(text, longNumbers, marker, spend);
  return marked ? replaceMarked(JSON.parse(marked), marker) : value;
}

/**
 * Parses a caller's JSON. A number that a double would round stays exact, as a `JSON.rawJSON` value. Parsing blocks
 * the process, so a text that would take long is refused first.
 */
export function parseJson(text: string, maxValues = MAX_JSON_VALUES): unknown {
  const outline = outlineJson(text, MAX_JSON_DEPTH, maxValues);
  return parseExactly(text, outline, requireAffordable(outline, maxValues));
}

export interface LargeJson {
  values: number;
  /** Gives what `parseJson` does, and waits for `pause` before each piece of the text. */
  parse(pause: () => Promise<void>): Promise<unknown>;
}

/** For a text that is too long to parse in one go, which could hold up every other call for a second. */
export function inspectLargeJson(text: string, maxValues = MAX_JSON_VALUES, pieceLength = PIECE_LENGTH): LargeJson {
  const outline = outlineJson(text, MAX_JSON_DEPTH, maxValues, pieceLength);
  const spend = requireAffordable(outline, maxValues);
  async function parse(pause: () => Promise<void>): Promise<unknown> {
    let whole: unknown;
    for (const piece of cutIntoPieces(text, outline.cuts)) {
      await pause();
      const own =
        outline.longNumbers.length > 0 ? outlineJson(piece.text, MAX_JSON_DEPTH, Number.POSITIVE_INFINITY) : outline;
      whole = piece.addTo(whole, parseExactly(piece.text, own, spend));
    }
    return whole;
  }
  return { values: outline.values, parse };
}

/** A whole answer that is JSON already, such as one that Postgres built. REST sends it without parsing it. */
export class JsonText<Value> {
  constructor(readonly text: string) {}

  toJSON(): Value {
    return JSON.parse(this.text, keepLongNumber);
  }
}

/** The `.output()` of a procedure that returns `JsonText`. The schema gives the type and the OpenAPI entry. */
export function jsonTextOf<Value>(schema: z.ZodType<Value>): z.ZodType<JsonText<Value>, JsonText<Value>> {
  const { $schema: _dialect, ...described } = z.toJSONSchema(schema, { unrepresentable: "any" });
  return z
    .custom<JsonText<Value>>((value) => value instanceof JsonText)
    .meta({
      override: ({ jsonSchema }) => void Object.assign(jsonSchema, described),
    });
}
