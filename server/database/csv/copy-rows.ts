import { collectAfter } from "../../platform/garbage";
import { turnForHeavyWork } from "../../platform/heavy-work";
import { Parameters } from "../rows/statement";
import { quoteText } from "../rows/to-json";

export type Cells = (string | null)[];

const LINE_FEED = 10;
const ESCAPED: Record<string, string> = { b: "\b", f: "\f", n: "\n", r: "\r", t: "\t", v: "\v" };

/** COPY takes no bound values, so this writes each as a literal, whose type Postgres infers in the same way. */
export class Literals extends Parameters {
  override bind(text: string | null): string {
    return text === null ? "null" : quoteText(text);
  }
}

function toCell(text: string): string | null {
  if (text === "\\N") return null;
  return text.includes("\\") ? text.replace(/\\(.)/gs, (_, letter: string) => ESCAPED[letter] ?? letter) : text;
}

/** Reads the text format of COPY, and gives the rows that each chunk completes. */
export async function* copiedRows(chunks: AsyncIterable<Buffer>): AsyncGenerator<Cells[]> {
  let unfinished: Buffer[] = [];
  for await (const chunk of chunks) {
    await turnForHeavyWork();
    collectAfter(chunk.length);
    const end = chunk.lastIndexOf(LINE_FEED);
    if (end < 0) {
      unfinished.push(chunk);
      continue;
    }
    const whole = chunk.subarray(0, end);
    const lines = (unfinished.length > 0 ? Buffer.concat([...unfinished, whole]) : whole).toString();
    unfinished = end + 1 < chunk.length ? [chunk.subarray(end + 1)] : [];
    yield lines.split("\n").map((line) => line.split("\t").map(toCell));
  }
}
