import { AppError } from "../../platform/errors";
import type { Column } from "./shape";

/** A shorter row counts as this long, so that one total limits both the bytes and the rows of an answer. */
export const ROW_BYTES = 500;
/** A call first runs with this allowance. One that needs more runs again, when no other such call of the project does. */
export const USUAL_ANSWER_BYTES = 4_000_000;
/** Quoted by the error that aborts a call whose answer has passed its allowance. */
export const ANSWER_TOO_LARGE = "auth_hub_answer_too_large";

const TOTAL = "'auth_hub.answer_bytes'";
/** Plain SQL has no RAISE. Asking for a setting that does not exist fails too, and costs next to nothing until then. */
const ABORT = `current_setting('${ANSWER_TOO_LARGE}')`;

export function answerTooLarge(maxBytes: number): AppError {
  const maxRows = maxBytes / ROW_BYTES;
  return new AppError(
    "answer_too_large",
    `One answer holds at most ${maxBytes / 1e6} MB and ${maxRows} rows. Ask for less with "select" and "limit", page with "cursor", or write with "returning": false.`,
    { maxBytes, maxRows },
  );
}

/**
 * Builds the SQL by which Postgres adds up an answer while it makes it, in a setting that ends with the transaction.
 * Passing the allowance aborts the transaction, so the rest is never built and a batch's writes are undone.
 */
export class AnswerMeter {
  constructor(
    readonly allowance: number,
    /** The most that any answer to this caller may hold. */
    readonly maxBytes: number,
    /** The call has one operation, whose own limit on rows is then the call's. */
    readonly isAlone: boolean,
  ) {}

  /** A list that is cut at this length is too long in any case, so none is ever cut silently. */
  get tooManyRows(): number {
    return this.allowance / ROW_BYTES + 1;
  }

  /** The answer is small enough to be built as one value, and a single row needs only a rough check. */
  get isSmall(): boolean {
    return this.isAlone && this.allowance < this.maxBytes;
  }

  /** With the whole allowance: for a second run, and for inserts, which would use up ids if they ran twice. */
  get lenient(): AnswerMeter {
    return new AnswerMeter(this.maxBytes, this.maxBytes, this.isAlone);
  }

  /** `value`, after adding `bytes` to the total. */
  charged(value: string, bytes: string): string {
    return `case when ${this.fits(bytes)} then ${value} else ${ABORT} end`;
  }

  /** The text in the column `name`, which is charged `times` over unless it is no longer than `free`. */
  chargedOver(name: string, free: number, times = 1): string {
    const bytes = `octet_length(${name})`;
    const fits = this.fits(`${bytes}::int8 * ${times}`);
    return `case when ${bytes} <= ${free} then ${name} when ${fits} then ${name} else ${ABORT} end`;
  }

  /** `json`, unless the `storedSize` of the columns that it is made of is too large already. */
  unlessHuge(json: string, size: string): string {
    return size ? `case when ${size} > ${this.allowance} then ${ABORT} else ${json} end` : json;
  }

  /** A condition that always holds, and charges a row by its `storedSize` if that is more than `free`. */
  chargedBySize(size: string, free: number): string {
    return size ? `case when ${size} > ${free} then ${this.fits(size)} or ${ABORT} = '' else true end` : "true";
  }

  private fits(bytes: string): string {
    const before = `coalesce(nullif(current_setting(${TOTAL}, true), '')::int8, 0)`;
    return `set_config(${TOTAL}, (${before} + ${bytes})::text, true)::int8 <= ${this.allowance}`;
  }
}

/** Postgres knows this without reading the values. It is their length only for text, as the rest may be compressed. */
export function storedSize(columns: Column[]): string {
  const sizes = columns
    .filter(({ bulk }) => bulk !== "none")
    .map(({ bulk, reference }) => `${bulk === "text" ? "octet_length" : "pg_column_size"}(${reference})`);
  return sizes.length > 1 ? sizes.map((one) => `coalesce(${one}::int8, 0)`).join(" + ") : (sizes[0] ?? "");
}
