import { isJsonObject, type Operation } from "../../../shared/data";
import type { HttpCall } from "../../platform/api/http-call";
import { AppError, callerLeft } from "../../platform/errors";
import { FairShares } from "../../platform/fair-shares";
import { turnForHeavyWork } from "../../platform/heavy-work";
import { type Hub, perHub } from "../../platform/hub";
import { JsonText } from "../../platform/json";
import type { Work } from "../../platform/postgres/pools";
import { withDatabase } from "../../projects/database";
import { requireDiskForRows, requireRoomForRows } from "../../projects/database-quota";
import type { Project } from "../../projects/project";
import { prepareAccess } from "../policies/prepare";
import type { DatabaseUser } from "../policies/user";
import { AnswerMeter, USUAL_ANSWER_BYTES } from "./answer-meter";
import { checkBudget, maxAnswerBytes } from "./budget";
import { insertInGroup } from "./group-commit";
import { type Connection, runOperations } from "./operations";
import { shapesOf } from "./shape-cache";
import { type DataCall, planFromCache } from "./steps";

/** One large answer at a time for each project, so that their sum has a bound as well. */
const largeAnswersOf = perHub(
  () =>
    new FairShares({
      perOwner: 1,
      total: 3,
      maxWaiting: 64,
      maxWaitMs: 10_000,
      message: `Answers above ${USUAL_ANSWER_BYTES / 1e6} MB are made one at a time, and too many are waiting. Ask for less at once.`,
    }),
);

export async function callOne<Answer>(
  hub: Hub,
  project: Project,
  operation: Operation,
  user?: DatabaseUser,
  caller?: HttpCall,
): Promise<JsonText<Answer>> {
  const [result] = await run(hub, project, [operation], user, caller, false);
  return new JsonText(`{"data":${result}}`);
}

export async function callBatch<Answer>(
  hub: Hub,
  project: Project,
  operations: Operation[],
  user?: DatabaseUser,
  caller?: HttpCall,
): Promise<JsonText<Answer>> {
  const results = await run(hub, project, operations, user, caller, true);
  return new JsonText(`{"data":{"results":[${results.join()}]}}`);
}

async function run(
  hub: Hub,
  project: Project,
  operations: Operation[],
  user: DatabaseUser | undefined,
  caller: HttpCall | undefined,
  isBatch: boolean,
): Promise<string[]> {
  if (!project.databaseEnabled) {
    throw new AppError("database_disabled", "The database is switched off for this project.");
  }
  checkBudget(operations, user !== undefined);
  if (user) await prepareAccess(hub, project, user.role);
  if (operations.some(({ op }) => op === "update")) requireDiskForRows(hub, project);
  const room = operations.some(addsData) ? requireRoomForRows(hub, project) : undefined;
  if (room) await room;
  const full = operations.some(({ op }) => op === "call") ? await refusalOfRows(hub, project) : undefined;

  const call: DataCall = {
    projectId: project.id,
    exposedSchemas: project.exposedSchemas,
    shapes: shapesOf(hub),
    operations,
    user,
    warn: caller && ((message) => caller.warn(message)),
    meter: new AnswerMeter(USUAL_ANSWER_BYTES, maxAnswerBytes(user !== undefined), operations.length === 1),
    blame: (error, index) => withTable(isBatch ? atPosition(error, index) : error, operations[index]),
  };
  const steps = planFromCache(call);
  const plan = steps?.length === 1 ? steps[0]?.plan : undefined;
  if (plan?.group && plan.statements[0]) {
    const rows = await insertInGroup(hub, plan.group, { project, statement: plan.statements[0], caller });
    if (rows) return [plan.render([rows])];
    if (caller?.hasHungUp) throw callerLeft();
  }
  const work: Work<string[]> = (sql, watch) =>
    runOperations({ sql, watch, full }, call, steps).catch((error: unknown) => {
      if (!(error instanceof AppError) || error.code !== "answer_too_large") throw error;
      return runLarge(hub, { sql, watch, full }, call, caller);
    });
  return withDatabase(hub, project, work, { lane: plan?.lane, user: user?.caller, caller });
}

function runLarge(hub: Hub, connection: Connection, usual: DataCall, caller?: HttpCall): Promise<string[]> {
  const call = { ...usual, meter: usual.meter.lenient };
  async function work(): Promise<string[]> {
    const results = await runOperations(connection, call, planFromCache(call));
    // Joining the rows has taken this turn, and sending them begins with another copy.
    await turnForHeavyWork();
    return results;
  }
  return largeAnswersOf(hub).run(call.projectId, work, 1, caller);
}

/** An update that only empties columns or sets flags and numbers is how apps mark rows as deleted. */
function addsData(operation: Operation): boolean {
  if (operation.op !== "update") return operation.op === "create";
  const isSmall = (value: unknown): boolean => !value || typeof value === "number" || value === true;
  return !Object.values(operation.data ?? {}).every(isSmall);
}

/** Nothing tells whether a function writes, so while there is no room it runs in a read-only transaction. */
async function refusalOfRows(hub: Hub, project: Project): Promise<AppError | undefined> {
  try {
    await requireRoomForRows(hub, project);
    return undefined;
  } catch (error) {
    if (error instanceof AppError && error.status === 413) return error;
    throw error;
  }
}

function atPosition({ code, message, details }: AppError, operation: number): AppError {
  return new AppError(code, `operations[${operation}]: ${message}`, {
    ...(isJsonObject(details) ? details : {}),
    operation,
  });
}

function withTable(error: AppError, operation: Operation | undefined): AppError {
  if (error.code === "permission_denied" && operation && operation.op !== "call") {
    error.forOperator = { table: operation.table, reason: error.message };
  }
  return error;
}
