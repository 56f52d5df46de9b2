import { DifferentTexts } from "./different-texts";

const [QUOTE, BACKSLASH, COMMA, COLON, MINUS, ZERO, NINE] = [34, 92, 44, 58, 45, 48, 57];
const [OPEN_ARRAY, CLOSE_ARRAY, OPEN_OBJECT, CLOSE_OBJECT] = [91, 93, 123, 125];
/** A double holds any number that is spelled in this many characters without an exponent. */
const ALWAYS_EXACT = 15;
/** No table has more columns, so a wider object is no row. */
const WIDE_OBJECT = 1600;
/** The engine keeps every name, and every text up to this length, in a table that is slow to fill and to empty. */
const SHORT_TEXT = 10;
/** What these cost beside their value, counted in values. */
const COSTS = { slowField: 3, newName: 2, newShortText: 1, object: 1 };

/** An array or object that has begun and not ended. */
export interface OpenValue {
  isArray: boolean;
  /** Where its name starts and ends, if it is a field of an object. */
  name: [number, number];
}

/** A comma at which the text can be parted, and the values that are open there, outermost first. */
export interface Cut {
  at: number;
  open: OpenValue[];
}

/** What it would take to parse a text, found without building anything. */
export interface JsonOutline {
  depth: number;
  values: number;
  /** The most entries in one object. */
  widestObject: number;
  /** What some values cost beyond the usual. A field is slow if it is named by a number, or its object is very wide. */
  surcharge: number;
  cuts: Cut[];
  /** The start and end of each number that a double might round, one after the other. */
  longNumbers: number[];
}

function endOfString(text: string, start: number): number {
  const quote = text.indexOf('"', start + 1);
  if (quote < 0) return text.length;
  if (text.charCodeAt(quote - 1) !== BACKSLASH) return quote;
  let at = start + 1;
  while (at < text.length && text.charCodeAt(at) !== QUOTE) at += text.charCodeAt(at) === BACKSLASH ? 2 : 1;
  return at;
}

const isExponent = (code: number): boolean => (code | 32) === 101;
const isDigit = (code: number): boolean => code >= ZERO && code <= NINE;
const isInNumber = (code: number): boolean => isDigit(code) || code === 46 || code === 43 || code === MINUS;

/** Takes the positions of the name's quotes. An escape could stand for a digit. */
function mayBeIndex(text: string, start: number, end: number): boolean {
  const first = text.charCodeAt(start + 1);
  if (!isDigit(first) && first !== BACKSLASH) return false;
  return /^(\d|\\u003\d){1,10}$/.test(text.slice(start + 1, end));
}

/** Gives the number's last position. */
function skipNumber(text: string, start: number, longNumbers: number[]): number {
  let end = start + 1;
  let hasExponent = false;
  for (; end < text.length; end++) {
    const code = text.charCodeAt(end);
    if (isExponent(code)) hasExponent = true;
    else if (!isInNumber(code)) break;
  }
  if (hasExponent || end - start > ALWAYS_EXACT) longNumbers.push(start, end);
  return end - 1;
}

/** Stops once it is past one of the two bounds. The result for malformed text means nothing. */
export function outlineJson(text: string, maxDepth: number, maxValues: number, pieceLength = text.length): JsonOutline {
  const outline: JsonOutline = { depth: 0, values: 1, widestObject: 0, surcharge: 0, cuts: [], longNumbers: [] };
  const open: (OpenValue & { outerFields: number })[] = [];
  const texts = new DifferentTexts();
  // Of the innermost object.
  let fields = 0;
  let [stringStart, stringEnd, lastColon, nextCut] = [0, 0, 0, pieceLength];
  for (
    let at = 0;
    at < text.length && outline.depth <= maxDepth && outline.values + outline.surcharge <= maxValues;
    at++
  ) {
    const code = text.charCodeAt(at);
    if (code === QUOTE) {
      stringStart = at;
      at = stringEnd = endOfString(text, at);
      const isShort = at - stringStart - 1 <= SHORT_TEXT && text.charCodeAt(at + 1) !== COLON;
      if (isShort && texts.isNew(text, stringStart, at)) outline.surcharge += COSTS.newShortText;
    } else if (code === MINUS || isDigit(code)) {
      at = skipNumber(text, at, outline.longNumbers);
    } else if (code === COLON && stringEnd > lastColon) {
      // Only the first colon after a text counts, or malformed JSON could have a long one read over and over.
      lastColon = at;
      if (++fields > WIDE_OBJECT || mayBeIndex(text, stringStart, stringEnd)) outline.surcharge += COSTS.slowField;
      else if (texts.isNew(text, stringStart, stringEnd + 1)) outline.surcharge += COSTS.newName;
      if (fields > outline.widestObject) outline.widestObject = fields;
    } else if (code === COMMA) {
      outline.values++;
      if (at < nextCut || open.length === 0) continue;
      outline.cuts.push({ at, open: [...open] });
      nextCut = at + pieceLength;
    } else if (code === OPEN_ARRAY || code === OPEN_OBJECT) {
      outline.values++;
      if (code === OPEN_OBJECT) outline.surcharge += COSTS.object;
      open.push({ isArray: code === OPEN_ARRAY, name: [stringStart, stringEnd + 1], outerFields: fields });
      outline.depth = Math.max(outline.depth, open.length);
      fields = 0;
    } else if (code === CLOSE_ARRAY || code === CLOSE_OBJECT) {
      fields = open.pop()?.outerFields ?? 0;
    }
  }
  return outline;
}
