import type { Sql } from "postgres";
import type { Operation } from "../../../shared/data";
import { AppError } from "../../platform/errors";
import { isRefusal } from "../../platform/postgres/errors";
import { planCall } from "../functions/plan-call";
import { gateStatement, identityStatement, planAsUser } from "../policies/gate";
import { withoutRowValues } from "../policies/redact-errors";
import type { DatabaseUser } from "../policies/user";
import { explainRefusal } from "../postgres-errors";
import type { AnswerMeter } from "./answer-meter";
import { Catalog, NotLoaded } from "./catalog";
import { DigitBudget } from "./digits";
import { execute } from "./execute";
import type { Warn } from "./from-json";
import { planDelete, planUpdate } from "./plan-change";
import { planCreate } from "./plan-create";
import { planRead } from "./plan-read";
import type { TableShape } from "./shape";
import type { ShapeCache } from "./shape-cache";
import type { Plan, Planning } from "./statement";

/** A data call: what it asks for, and of whom. */
export interface DataCall {
  projectId: string;
  exposedSchemas: string[];
  shapes: ShapeCache;
  operations: Operation[];
  /** Whose policies apply. Without one, statements run as the project's role. */
  user: DatabaseUser | undefined;
  warn: Warn | undefined;
  meter: AnswerMeter;
  /** Rewords an error for the operation, by position, that caused it. */
  blame(error: AppError, index: number): AppError;
}

/** The plan of one operation, and the state of the catalog that it rests on. */
export interface Step {
  plan: Plan;
  signature: string;
}

/** Null when only the catalog can tell: an unknown column, say, may have been added a moment ago. */
export function planFromCache(call: DataCall): Step[] | null {
  const digits = new DigitBudget();
  try {
    const steps = call.operations.map((operation) => planStep(call, operation, digits));
    return steps.some((step) => step.plan.skipsValues) ? null : steps;
  } catch (error) {
    if (error instanceof AppError || error instanceof NotLoaded) return null;
    throw error;
  }
}

export async function planFromCatalog(sql: Sql, call: DataCall): Promise<Step[]> {
  const fresh = new Set<string>();
  const digits = new DigitBudget();
  const steps: Step[] = [];
  async function plan(operation: Operation): Promise<Step> {
    for (;;) {
      try {
        return planStep(call, operation, digits, fresh);
      } catch (error) {
        if (!(error instanceof NotLoaded)) throw error;
        const table = await error.load(sql);
        // A complaint about columns or values would describe a table that the user may not know, so this comes first.
        if (table && call.user) await execute(sql, [gateStatement(table, call.user)]);
      }
    }
  }
  try {
    for (const operation of call.operations) steps.push(await plan(operation));
    return steps;
  } catch (error) {
    // Even a look-up can be refused, as in a schema that the project's role may not use.
    const known = isRefusal(error) ? await explainRefusal(sql, error) : error;
    if (!(known instanceof AppError)) throw known;
    throw call.blame(call.user ? withoutRowValues(known) : known, steps.length);
  }
}

function planStep(call: DataCall, operation: Operation, digits: DigitBudget, fresh?: Set<string>): Step {
  const { user, meter, warn, exposedSchemas } = call;
  const catalog = new Catalog(call.shapes, call.projectId, fresh);
  const plan = planOperation({ catalog, meter, digits, warn, exposedSchemas, role: user?.role }, operation);
  return { plan: user ? asUser(plan, catalog.tables, user) : plan, signature: catalog.signature };
}

function asUser(plan: Plan, [first, ...others]: TableShape[], user: DatabaseUser): Plan {
  if (first && others.length === 0) return planAsUser(plan, first, user);
  const entries = first ? others.map((shape) => gateStatement(shape, user)) : [identityStatement(user)];
  const statements = [...entries.map((statement) => ({ ...statement, silent: true })), ...plan.statements];
  return first ? planAsUser({ ...plan, statements }, first, user) : { ...plan, statements };
}

function planOperation(planning: Planning, operation: Operation): Plan {
  switch (operation.op) {
    case "create":
      return planCreate(planning, operation);
    case "read":
      return planRead(planning, operation);
    case "update":
      return planUpdate(planning, operation);
    case "delete":
      return planDelete(planning, operation);
    case "call":
      return planCall(planning, operation);
  }
}
