import { isJsonObject } from "../../shared/data";
import type { Cut, OpenValue } from "./json-scan";

/** No caller's field has this name. */
const FILLER = crypto.randomUUID();

/** A part of a JSON text, made whole by opening and closing the values that reach past it. */
export interface Piece {
  /** Valid JSON if this part of the original is. */
  text: string;
  /** Joins the parsed `text` to what the pieces before it gave. */
  addTo(whole: unknown, parsed: unknown): unknown;
}

/** Each open value continues as the first entry of the one around it. A filler stands before the cut's comma. */
function opening({ open }: Cut): string {
  return `${open.map(({ isArray }) => (isArray ? "[" : `{"${FILLER}":`)).join("")}0`;
}

function closing({ open }: Cut, before: string): string {
  // A comma right after an opening bracket is an error, which the parser must get to see.
  const strayComma = ["[", "{"].includes(before.trimEnd().slice(-1)) ? "," : "";
  return strayComma + open.reduce((ends, { isArray }) => (isArray ? "]" : "}") + ends, "");
}

/** Moves the entries of `rest` to the end of `begun`, which is the same value as the pieces before left it. */
function append(text: string, begun: unknown, rest: unknown, [, ...inner]: OpenValue[]): void {
  const [next] = inner;
  if (Array.isArray(begun) && Array.isArray(rest)) {
    if (next) append(text, begun.at(-1), rest[0], inner);
    for (const entry of rest.slice(1)) begun.push(entry);
  } else if (isJsonObject(begun) && isJsonObject(rest)) {
    if (next) append(text, begun[JSON.parse(text.slice(...next.name))], rest[FILLER], inner);
    for (const [name, value] of Object.entries(rest)) {
      // Assigning would lose a field named __proto__.
      if (name !== FILLER)
        Object.defineProperty(begun, name, { value, enumerable: true, writable: true, configurable: true });
    }
  }
}

export function* cutIntoPieces(text: string, cuts: Cut[]): Generator<Piece> {
  for (let index = 0; index <= cuts.length; index++) {
    const [start, end] = [cuts[index - 1], cuts[index]];
    const part = text.slice(start?.at, end?.at);
    yield {
      text: `${start ? opening(start) : ""}${part}${end ? closing(end, part) : ""}`,
      addTo(whole, parsed) {
        if (!start) return parsed;
        append(text, whole, parsed, start.open);
        return whole;
      },
    };
  }
}
