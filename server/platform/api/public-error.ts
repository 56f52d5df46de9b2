import { TRPCError } from "@trpc/server";
import { z } from "zod";
import { AppError, systemCode } from "../errors";
import { driverError, isDatabaseDown, isPostgresError } from "../postgres/errors";

const TYPE_NAMES: Record<string, string> = {
  int: "a whole number",
  boolean: "true or false",
  array: "an array",
  object: "an object",
  record: "an object",
};

// Zod's own wording does not read as a sentence after the name of a field.
z.config({
  customError: (issue) => {
    if (issue.input === undefined && issue.code !== "custom") return "is required";
    if (issue.code === "invalid_type") return `must be ${TYPE_NAMES[issue.expected] ?? `a ${issue.expected}`}`;
    if (issue.code === "invalid_value") return `must be one of ${issue.values.map(String).join(", ")}`;
    if (issue.code === "unrecognized_keys") return `has the unknown field "${issue.keys[0]?.slice(0, 100)}"`;
    if (issue.code === "invalid_format") return `must be a valid ${issue.format}`;
    if (issue.code !== "too_small" && issue.code !== "too_big") return undefined;
    const bound = issue.code === "too_small" ? `at least ${issue.minimum}` : `at most ${issue.maximum}`;
    if (issue.origin === "array") return `must have ${bound} item(s)`;
    return `must be ${bound}${issue.origin === "string" ? " character(s) long" : ""}`;
  },
});

export function invalidInput(error: z.core.$ZodError): AppError {
  const issues = error.issues.slice(0, 10).map(({ path, message }) => ({ path: z.core.toDotPath(path), message }));
  const { path, message } = issues[0] ?? { path: "", message: "is not valid" };
  const subject = path === "" ? "The input" : `"${path}"`;
  const sentence = /^[a-z]/.test(message) ? `${subject} ${message}` : `${subject}: ${message}`;
  return new AppError("invalid_input", sentence.endsWith(".") ? sentence : `${sentence}.`, { issues });
}

/** What was thrown, without the wrapper that tRPC puts around it. */
export function rootCause(error: unknown): unknown {
  return error instanceof TRPCError && error.cause ? error.cause : error;
}

/** The one place that decides what a caller learns about a failure. */
export function toPublicError(error: unknown, requestId: string | undefined): AppError {
  const cause = rootCause(error);
  // A query that got no turn comes back inside Drizzle's wrapper.
  const own = driverError(cause);
  if (own instanceof AppError) return own;
  if (error instanceof TRPCError && error.code !== "INTERNAL_SERVER_ERROR") {
    if (cause instanceof z.core.$ZodError) return invalidInput(cause);
    const unknownRoute = error.code === "NOT_FOUND" || error.code === "METHOD_NOT_SUPPORTED";
    return new AppError(unknownRoute ? "route_not_found" : "invalid_input", error.message);
  }
  if (isDatabaseDown(cause)) return new AppError("unavailable", "The database is not available. Try again shortly.");
  const sqlState = isPostgresError(driverError(cause)) ? systemCode(driverError(cause)) : undefined;
  if (sqlState === "40P01") return new AppError("unavailable", "The request collided with another one. Try again.");
  if (sqlState === "23503")
    return new AppError("conflict", "Something that the request depends on has just been deleted.");
  return new AppError("internal_error", `Internal error in request ${requestId}.`, { requestId });
}
