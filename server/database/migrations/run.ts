import { hasSqlDetails, parseSync } from "libpg-query";
import type { Notice, Sql } from "postgres";
import { AppError } from "../../platform/errors";
import { isRefusal } from "../../platform/postgres/errors";
import { refusalDetails } from "../postgres-errors";
import { messageFor } from "../sql/script";
import { findPlace } from "../sql/script-text";
import { type ScriptStatement, statementsOf } from "../sql/split";
import { adapt, EXCUSED, parseStatement } from "./adapt";
import type { Note } from "./schemas";
import type { Change, Step, Surroundings } from "./step";

const EXCERPT_LENGTH = 160;
const MAX_WARNINGS = 100;
const CHECK_NO_BODY = `select set_config('auth_hub.check_bodies', current_setting('check_function_bodies'), true),
  set_config('check_function_bodies', 'off', true)`;
const CHECK_BODIES_AGAIN = "select set_config('check_function_bodies', current_setting('auth_hub.check_bodies'), true)";

const excerptOf = (text: string): string =>
  text.slice(0, 2000).replace(/\s+/g, " ").slice(0, EXCERPT_LENGTH).toWellFormed();
const linesIn = (text: string): number => text.match(/\r\n?|\n/g)?.length ?? 0;

/** Takes a file's statements one at a time, so that each error and each change has its line. */
export class FileRun {
  readonly skipped: Note[] = [];
  readonly mapped: Note[] = [];
  readonly warnings: string[] = [];
  /** Whether the file's own COMMIT has kept a part of it. */
  private hasCommitted = false;
  private current: ScriptStatement = { text: "", offset: 0 };
  private line = 1;

  constructor(private readonly script: string) {}

  readonly onNotice = ({ code, severity, message = "" }: Notice): void => {
    if (code === EXCUSED.skipped || code === EXCUSED.mapped) {
      this.note({ kind: code === EXCUSED.skipped ? "skipped" : "mapped", reason: message });
    } else if (severity === "WARNING" && !/^("?wal_level|no privileges)/.test(message)) {
      this.warn(message);
    }
  };

  /** Says what a run would change, and fails on a syntax error. */
  async preview(around: Surroundings): Promise<void> {
    for (const { text } of this.statements()) {
      const node = parseStatement(text);
      if (!node) this.checkSyntax(text);
      for (const change of adapt(text, around, node).changes) this.note(change);
      await new Promise(setImmediate);
    }
  }

  /** Leaves its last transaction open for the caller. `beforeCommit` precedes each of the file's own commits. */
  async run(sql: Sql, around: Surroundings, signal: AbortSignal, beforeCommit: () => Promise<void>): Promise<void> {
    await sql.unsafe("begin");
    // A COMMIT waits until another statement follows, so that a file which ends with one is recorded in that transaction.
    let isCommitDue = false;
    const commitIfDue = async (): Promise<void> => {
      if (!isCommitDue) return;
      await beforeCommit();
      await sql.unsafe("commit; begin");
      [isCommitDue, this.hasCommitted] = [false, true];
    };
    for (const { text } of this.statements()) {
      const node = parseStatement(text);
      const control = node && "TransactionStmt" in node ? node.TransactionStmt.kind : undefined;
      await commitIfDue().catch((error: unknown) => this.fail(error));
      if (control === "TRANS_STMT_COMMIT") isCommitDue = true;
      else if (control === "TRANS_STMT_ROLLBACK") await sql.unsafe("rollback; begin");
      else if (control !== "TRANS_STMT_BEGIN" && control !== "TRANS_STMT_START") {
        await this.take(sql, adapt(text, around, node), signal);
      }
    }
  }

  /** `sent` is the text that the error's position counts in. */
  fail(error: unknown, sent?: string): never {
    if (!isRefusal(error)) throw error;
    const details = { ...refusalDetails(error), context: error.where };
    throw this.failure(messageFor(error), sent === undefined ? 0 : linesBefore(sent, Number(error.position)), details);
  }

  private *statements(): Generator<ScriptStatement> {
    for (const statement of statementsOf(this.script)) {
      this.line += linesIn(this.script.slice(this.current.offset, statement.offset));
      this.current = statement;
      const command = /^\\\S*/.exec(statement.text)?.[0];
      if (command === undefined) yield statement;
      else if (/^\\((un)?restrict|echo)$/.test(command))
        this.note({ kind: "skipped", reason: "It is meant for psql." });
      else throw this.failure(`${command} is a psql command, not SQL.`);
    }
  }

  private async take(sql: Sql, step: Step, signal: AbortSignal): Promise<void> {
    const { text, excuse } = step;
    // The extended protocol refuses a second statement, so none can pass that the rules have not seen. Rows are not kept.
    const send = (statement: string): Promise<unknown> =>
      sql
        .unsafe(statement, [], { simple: false })
        .signal(signal)
        .raw()
        .forEach(() => {});
    try {
      if (text === undefined) return;
      if (step.skipsBodyCheck) await sql.unsafe(CHECK_NO_BODY);
      if (excuse) await sql.unsafe("savepoint auth_hub");
      await send(text).catch(async (error: unknown) => {
        if (!excuse || !isRefusal(error) || !excuse.sqlStates.includes(error.code)) throw error;
        await sql.unsafe("rollback to auth_hub");
        if (excuse.instead) await send(excuse.instead);
        step.changes = [{ kind: excuse.instead ? "mapped" : "skipped", reason: excuse.reason }];
      });
      if (excuse) await sql.unsafe("release auth_hub");
      if (step.skipsBodyCheck) await sql.unsafe(CHECK_BODIES_AGAIN);
    } catch (error) {
      this.fail(error, text);
    } finally {
      for (const change of step.changes) this.note(change);
    }
  }

  private checkSyntax(text: string): void {
    try {
      parseSync(text);
    } catch (error) {
      if (!hasSqlDetails(error)) return;
      throw this.failure(error.message, linesBefore(text, (error.sqlDetails?.cursorPosition ?? 0) + 1));
    }
  }

  private note({ kind, reason, inner }: Change): void {
    const { text } = this.current;
    const line = this.line + (inner ? linesIn(text.slice(0, Math.max(0, text.indexOf(inner)))) : 0);
    if (kind === "warning") this.warn(reason);
    else this[kind].push({ line, statement: excerptOf(inner ?? text), reason });
  }

  private warn(message: string): void {
    if (this.warnings.length < MAX_WARNINGS)
      this.warnings.push(`Line ${this.line}: ${message.slice(0, 1000).toWellFormed()}`);
  }

  private failure(message: string, linesIntoStatement = 0, details: object = {}): AppError {
    const { skipped, hasCommitted: partlyCommitted } = this;
    const place = { line: this.line + linesIntoStatement, statement: excerptOf(this.current.text) };
    return new AppError("sql_error", message, { ...details, ...place, partlyCommitted, skipped });
  }
}

function linesBefore(text: string, position: number): number {
  return position > 0 ? linesIn(text.slice(0, findPlace(text, (place) => place.position >= position).offset)) : 0;
}
