import type { Sql } from "postgres";
import { identityStatement } from "../../database/policies/gate";
import { prepareAccess } from "../../database/policies/prepare";
import { withoutRowValues } from "../../database/policies/redact-errors";
import { explainRefusal } from "../../database/postgres-errors";
import { execute } from "../../database/rows/execute";
import { Parameters, type Statement } from "../../database/rows/statement";
import { AppError } from "../../platform/errors";
import { isRefusal } from "../../platform/postgres/errors";
import type { Watch } from "../../platform/postgres/lease";
import { withDatabase } from "../../projects/database";
import type { UserCall } from "../file-call";
import type { JudgedFile } from "./policy-row";
import { findRule, type Right, type Rule, VERSION } from "./rules";

/** Only true allows. Null is SQL's "unknown". */
export type Verdict = boolean | null;

/** A failed cast or a RAISE: the fault lies with one row, and would tell of it. */
const FAULT_OF_A_ROW = /^(22|P0)/;
const MOST_TRIES = 3;

function unprepared(text: string, parameters = new Parameters()): Statement {
  parameters.conditions = Number.POSITIVE_INFINITY;
  return { text, parameters };
}

/** The last that gives a row has the verdicts, or null if the rule is out of date. */
function statementsFor({ user, action }: UserCall, rule: Rule, files: JudgedFile[]): Statement[] {
  const identity = identityStatement(user);
  identity.text += `, set_config('storage.operation', ${identity.parameters.bind(`storage.${action}`)}, true)`;
  const parameters = new Parameters();
  parameters.bind(rule.toRows(files));
  parameters.bind(rule.version);
  // The comment keeps the roles from sharing a prepared statement, which Postgres would plan anew for each.
  const asking = (verdicts: string): string =>
    `/* ${user.role} */ select case when ${VERSION} = $2::text then ${verdicts} end as json`;
  if (!rule.namesClosedSchema) return [identity, { text: asking(rule.verdicts), parameters }];

  // Names in such a function are looked up by the owner as it is made, just as those in a policy are.
  const name = `auth_hub.judge_${crypto.randomUUID().replaceAll("-", "")}`;
  return [
    unprepared(`create function ${name}(text) returns text return ${rule.verdicts}`),
    unprepared(`grant execute on function ${name} to ${user.role}`),
    identity,
    unprepared(asking(`${name}($1::text)`), parameters),
    unprepared("set local role none"),
    unprepared(`drop function ${name}`),
  ];
}

/** Null if the policies have changed since the rule was read. A file on which they fail is refused. */
async function ask(ctx: UserCall, sql: Sql, watch: Watch, rule: Rule, files: JudgedFile[]): Promise<Verdict[] | null> {
  try {
    const results = await execute(sql, statementsFor(ctx, rule, files), watch);
    return JSON.parse(results.flat().at(-1) ?? "null");
  } catch (error) {
    if (!isRefusal(error)) throw error;
    if (!FAULT_OF_A_ROW.test(error.code)) throw withoutRowValues(await explainRefusal(sql, error));
    if (files.length === 1) return [false];
    const first = await ask(ctx, sql, watch, rule, files.slice(0, files.length >> 1));
    const second = first && (await ask(ctx, sql, watch, rule, files.slice(files.length >> 1)));
    return second && [...first, ...second];
  }
}

/** Asks the policies on storage.objects about files that are not in that table, as the caller. */
export async function judge(ctx: UserCall, right: Right, files: JudgedFile[]): Promise<Verdict[]> {
  const { hub, project, user, call } = ctx;
  if (files.length === 0) return [];
  for (let tried = 0; tried < MOST_TRIES; tried++) {
    const rule = await findRule(ctx, right, tried > 0);
    if (!rule) return files.map(() => false);
    await prepareAccess(hub, project, user.role);
    const options = { lane: files.length === 1 ? `${user.role} file` : undefined, user: user.caller, caller: call };
    try {
      const verdicts = await withDatabase(hub, project, (sql, watch) => ask(ctx, sql, watch, rule, files), options);
      if (verdicts) return verdicts;
    } catch (error) {
      // A rule that is out of date may name something that has been dropped.
      const mayBeStale = error instanceof AppError && ["sql_error", "permission_denied"].includes(error.code);
      if (tried > 0 || !mayBeStale) throw error;
    }
  }
  throw new AppError("conflict", "The policies on storage.objects are being changed. Try again.");
}

export async function allows(ctx: UserCall, right: Right, file: JudgedFile): Promise<boolean> {
  return (await judge(ctx, right, [file]))[0] === true;
}
