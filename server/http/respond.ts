import type { HttpCall } from "../platform/api/http-call";
import { type Body, boundedBody } from "../platform/api/large-answer";
import { rootCause, toPublicError } from "../platform/api/public-error";
import { type AppError, RateLimitError } from "../platform/errors";
import type { Hub } from "../platform/hub";
import { JsonText } from "../platform/json";
import { ANY_ORIGIN_HEADERS } from "./cors";
import type { Route } from "./routes";

const JSON_FIELDS = { "content-type": "application/json; charset=utf-8", "cache-control": "no-store" };
// A response copies these, which is quicker than checking each name and value again.
const JSON_HEADERS = new Headers(JSON_FIELDS);
const OPEN_JSON_HEADERS = new Headers({ ...JSON_FIELDS, ...ANY_ORIGIN_HEADERS });

function addOwnHeaders(call: HttpCall, response: Response): Response {
  const { headers } = response;
  for (const [name, value] of call.headers) headers.append(name, value);
  headers.set("x-request-id", call.id);
  return response;
}

function jsonResponse(call: HttpCall, status: number, body: Body): Response {
  const headers = call.allowsAnyOrigin ? OPEN_JSON_HEADERS : JSON_HEADERS;
  return addOwnHeaders(call, new Response(body, { status, headers }));
}

/** Sends JSON text, whole or in pieces. `isRepeatable` says that the call changed nothing, so a large answer may be refused with 429. */
export function textResponse(
  hub: Hub,
  call: HttpCall,
  status: number,
  text: string | string[],
  isRepeatable: boolean,
): Response {
  return jsonResponse(call, status, boundedBody(hub, call, text, isRepeatable));
}

export function resultResponse(hub: Hub, call: HttpCall, route: Route, result: unknown): Response {
  const text = result instanceof JsonText ? result.text : (JSON.stringify(result) ?? "");
  return textResponse(hub, call, route.meta.status ?? 200, text, route.isRepeatable);
}

/** Adds the call's headers to a response that was made elsewhere. */
export function withCallHeaders(call: HttpCall, response: Response): Response {
  const { headers } = response;
  if (call.allowsAnyOrigin) for (const [name, value] of Object.entries(ANY_ORIGIN_HEADERS)) headers.set(name, value);
  if (!headers.has("cache-control")) headers.set("cache-control", "no-store");
  return addOwnHeaders(call, response);
}

/** Logs what the operator needs to know of a failure, and returns what the caller may. */
export function handleFailure(hub: Hub, call: HttpCall, operation: string, thrown: unknown): AppError {
  const error = toPublicError(thrown, call.id);
  call.failure = error;
  if (error.status >= 500) {
    const fields = { requestId: call.id, operation, error: rootCause(thrown) };
    hub.log[error.status === 500 ? "error" : "warn"]("A request failed", fields);
  }
  if (error instanceof RateLimitError) call.headers.push(["retry-after", String(error.retryAfterSeconds)]);
  if (error.status === 503) call.headers.push(["retry-after", "2"]);
  return error;
}

export function errorResponse(hub: Hub, call: HttpCall, operation: string, thrown: unknown): Response {
  const error = handleFailure(hub, call, operation, thrown);
  return textResponse(hub, call, error.status, JSON.stringify(error.body), false);
}
