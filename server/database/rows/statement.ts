import { MAX_CONDITIONS } from "../../../shared/data";
import { AppError } from "../../platform/errors";
import type { AnswerMeter } from "./answer-meter";
import { BulkWork } from "./bulk-work";
import type { Catalog } from "./catalog";
import type { DigitBudget } from "./digits";
import { listText, toPostgresText, type Warn } from "./from-json";
import type { Column, TableShape } from "./shape";

/** Values that a caller gave for a column, kept so that a refusal by Postgres can be traced to it. */
export interface ColumnInput {
  column: Column;
  /** The type that the values have to fit. */
  type: string;
  texts: (string | null)[];
}

/** What planning one operation of a data call draws on. */
export interface Planning {
  catalog: Catalog;
  meter: AnswerMeter;
  digits: DigitBudget;
  /** The Postgres role of a user or visitor. The Database key and operators have none. */
  role: string | undefined;
  exposedSchemas: string[];
  warn: Warn | undefined;
}

/** Collects the bound values of one statement. Each method returns the SQL that stands for what it bound. */
export class Parameters {
  readonly values: (string | null)[] = [];
  readonly inputs: ColumnInput[] = [];
  conditions = 0;
  readonly bulkWork = new BulkWork();

  /** Without `planning`, a filter cannot reach other tables. */
  constructor(readonly planning?: Planning) {}

  /** The cap keeps a statement's text small, and its parameters within the protocol's 16-bit count. */
  countCondition(): void {
    if (++this.conditions > MAX_CONDITIONS) {
      throw new AppError("invalid_input", `A filter holds at most ${MAX_CONDITIONS} conditions; use $in for lists.`);
    }
  }

  /** A caller's JSON value as Postgres's text for the column. */
  textOf({ type, name }: Column, value: unknown): string | null {
    const text = toPostgresText(value, type, name, this.planning?.warn);
    if (text !== null) this.planning?.digits.count(text, type);
    return text;
  }

  bind(text: string | null): string {
    return `$${this.values.push(text)}`;
  }

  value(column: Column, value: unknown, mustFit = column.type.name): string {
    const text = this.textOf(column, value);
    this.inputs.push({ column, type: mustFit, texts: [text] });
    return `${this.bind(text)}::${column.type.name}`;
  }

  list(column: Column, values: unknown[], mustFit = column.type.name, delimiter?: string): string {
    const texts = values.map((value) => this.textOf(column, value));
    this.inputs.push({ column, type: mustFit, texts });
    return this.bind(listText(texts, delimiter));
  }
}

/** SQL whose every result row is one piece of JSON text, in a column named json. */
export interface Statement {
  text: string;
  parameters: Parameters;
  /** It runs for its effect, and `render` does not get its rows. */
  silent?: boolean;
}

/** An operation, built but not run. Its statements belong in one transaction. */
export interface Plan {
  statements: Statement[];
  /** The JSON of the answer, from each statement's rows. */
  render(results: string[][]): string;
  /** It leaves out values for generated columns, which is right only if the shape is current. */
  skipsValues?: boolean;
  /** Set if it only looks a row up by its key, and so may queue with its like on one connection. */
  lane?: string;
  /** Set if it is one small insert that could not tell if it shared its transaction. It names the table. */
  group?: string;
}

/** Sharing a prepared statement with keyed calls would have Postgres plan it anew at each change of role. */
export function forRole(text: string, role: string | undefined): string {
  return role === undefined || text.startsWith("/*") ? text : `/* ${role} */ ${text}`;
}

/** `json` as text, behind the shape's guard. The planner drops the dead branch, so it costs nothing to run. */
export function guardedText(shape: TableShape, json: string): string {
  return `case when false then (${shape.guard})::text else ${json}::text end`;
}

/** The result column of a statement. */
export function guarded(shape: TableShape, json: string): string {
  return `${guardedText(shape, json)} as json`;
}

/**
 * Aborts the transaction with an error that quotes `marker` and `detail`. Plain SQL has no RAISE, so a cast that must
 * fail stands in for it. `detail` must not be a constant, or the planner would fail at once.
 */
export function abortWith(marker: string, detail: string): string {
  return `(${marker}::text || ${detail})::int::text`;
}
