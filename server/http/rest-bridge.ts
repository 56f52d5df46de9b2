import type { AnyTRPCRouter } from "@trpc/server";
import { Elysia } from "elysia";
import { requestLogOf } from "../admin/requests/recorder";
import { HttpCall } from "../platform/api/http-call";
import { onBehalfOf } from "../platform/current-call";
import type { Hub } from "../platform/hub";
import { turnToStart } from "./admission";
import { admitArrival } from "./arrivals";
import { allowOwnOrigins, preflightResponse } from "./cors";
import { invokerOf } from "./invoke";
import { meterOf } from "./metrics";
import { errorResponse, resultResponse, withCallHeaders } from "./respond";
import { type PathParameters, restInput } from "./rest-input";
import { listRoutes, type Route } from "./routes";

/** Elysia gives a handler the server too, but by a getter that it defines anew for each request. */
type GetServer = () => Bun.Server<unknown> | null;

interface Incoming {
  request: Request;
  params?: PathParameters;
}

type Handler = (incoming: Incoming) => Promise<Response>;
type Answer = (request: Request, call: HttpCall, parameters: PathParameters) => Promise<Response> | Response;
type NativeRoutes = Record<string, Record<string, (request: Bun.BunRequest) => Promise<Response>>>;

function routerPath(route: Route): string {
  const path = route.meta.wildcard ? route.path.replace(/\{\w+\}$/, "*") : route.path;
  return path.replace(/\{(\w+)\}/g, ":$1");
}

function handlerFor(hub: Hub, getServer: GetServer, route: Route, answer: Answer): Handler {
  const meter = meterOf(hub);
  const requestLog = requestLogOf(hub);
  const loggedRoute = `${route.method} ${route.path}`;
  const { usesCookies } = route.meta;
  const isOpen = !route.meta.credentials?.length;
  const isUpload = route.meta.rawBody !== undefined;
  return async ({ request, params }) => {
    const call = new HttpCall(hub, getServer(), request, params?.projectId);
    const startedAt = performance.now();
    call.isUnchecked = isOpen;
    call.allowsAnyOrigin = usesCookies !== true;
    let response: Response;
    try {
      const arrival = admitArrival(hub, call, request, isUpload);
      if (arrival) await arrival;
      const turn = turnToStart(hub, call, route.method);
      if (turn) await turn;
      if (usesCookies && (await allowOwnOrigins(hub, request, call))) call.allowsAnyOrigin = false;
      response = await answer(request, call, params ?? {});
    } catch (error) {
      response = errorResponse(hub, call, route.name, error);
    }
    call.markAnswered();
    meter.record(call, route.name, response.status, startedAt);
    requestLog.record(call, request, loggedRoute, response.status, performance.now() - startedAt);
    return response;
  };
}

function procedureAnswer(hub: Hub, route: Route): Answer {
  const invoke = invokerOf(route.name, route.procedure);
  return async (request, call, parameters) => {
    // Each `.input()` of a procedure asks for it, and the body can be read only once.
    let input: Promise<unknown> | undefined;
    const context = { hub, request, call };
    const result = await onBehalfOf(call, () =>
      invoke(context, () => (input ??= restInput(route, context, parameters))),
    );
    return call.response ? withCallHeaders(call, call.response) : resultResponse(hub, call, route, result);
  };
}

function handlersByMethod(hub: Hub, getServer: GetServer, routes: Route[]): Map<string, Handler> {
  const methods = routes.map((route) => route.method);
  const extraHeaders = routes.flatMap((route) => Object.entries(route.meta.optionsHeaders ?? {}));
  const preflight: Answer = (request, call) => {
    call.headers.push(...new Map(extraHeaders));
    return withCallHeaders(call, preflightResponse(request, methods));
  };
  const handlers = new Map<string, Handler>();
  for (const route of routes) {
    const handler = handlerFor(hub, getServer, route, procedureAnswer(hub, route));
    handlers.set(route.method, handler);
    if (route.method === "GET") handlers.set("HEAD", handler);
    handlers.set("OPTIONS", handlerFor(hub, getServer, { ...route, name: "preflight" }, preflight));
  }
  return handlers;
}

/**
 * Gives each procedure an Elysia route. trpc-to-openapi's own handler is not used: it rebuilds its routes for
 * each request, drops DELETE bodies and coerces input. The body is read only once the credential has passed.
 * Wildcard routes go to Bun's router, because Elysia's answers HEAD by counting the body of a GET.
 */
export function restBridge(
  hub: Hub,
  router: AnyTRPCRouter,
  getServer: GetServer,
): { app: Elysia; wildcards: NativeRoutes } {
  const app = new Elysia();
  const wildcards: NativeRoutes = {};
  for (const [path, routes] of Map.groupBy(listRoutes(router), routerPath)) {
    for (const [method, handler] of handlersByMethod(hub, getServer, routes)) {
      if (!path.endsWith("*")) app.route(method, path, handler, { parse: "none" });
      else
        wildcards[path] = {
          ...wildcards[path],
          [method]: (request) => handler({ request, params: request.params }),
        };
    }
  }
  return { app, wildcards };
}
