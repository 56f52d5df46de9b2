import type { AnyTRPCRouter } from "@trpc/server";
import { fetchRequestHandler } from "@trpc/server/adapters/fetch";
import { Elysia } from "elysia";
import { requestLogOf } from "../admin/requests/recorder";
import { HttpCall } from "../platform/api/http-call";
import type { Hub } from "../platform/hub";
import { admitBatch, turnToStart } from "./admission";
import { admitArrival } from "./arrivals";
import { preflightResponse } from "./cors";
import { operatorCookies } from "./operator-cookie";
import { errorResponse, handleFailure, textResponse, withCallHeaders } from "./respond";
import { listRoutes } from "./routes";
import { BATCH_SEPARATOR, TrpcExchange, withExchanges } from "./trpc-procedures";

const MAX_BATCH = 20;

/** What tRPC's adapter gets in place of the real request, whose input the procedures read by themselves. */
function withoutInput(request: Request, url: URL): Request {
  const method = request.method === "HEAD" ? "GET" : request.method;
  const bare = new URL(url);
  bare.searchParams.delete("input");
  return new Request(bare, { method, headers: { "content-type": "application/json" } });
}

export function trpcEndpoint(hub: Hub, router: AnyTRPCRouter): Elysia {
  const wrapped = withExchanges(router);
  const known = new Set(listRoutes(router).map((route) => route.name));

  async function run(request: Request, call: HttpCall, url: URL, calls: number): Promise<Response> {
    await admitArrival(hub, call, request, false);
    await turnToStart(hub, call, request.method);
    if (request.method === "OPTIONS") return withCallHeaders(call, preflightResponse(request, ["GET", "POST"]));
    if (calls > 1) await admitBatch(hub, call, calls);
    const exchange = new TrpcExchange({ hub, request, call }, url);
    const response = await fetchRequestHandler({
      endpoint: "/trpc",
      router: wrapped,
      req: withoutInput(request, url),
      maxBatchSize: MAX_BATCH,
      createContext: () => ({ hub, request, call, exchange }),
      onError: ({ error, path }) => handleFailure(hub, call, path ?? "trpc", error),
    });
    if (call.response) return withCallHeaders(call, call.response);
    call.isUnchecked = false;
    return textResponse(hub, call, response.status, exchange.withTexts(await response.text()), exchange.isRepeatable);
  }

  async function answer(request: Request, call: HttpCall): Promise<Response> {
    const url = new URL(request.url);
    const names = url.pathname.slice("/trpc/".length).split(BATCH_SEPARATOR, MAX_BATCH);
    const startedAt = performance.now();
    const response = await run(request, call, url, names.length).catch((error: unknown) =>
      errorResponse(hub, call, "trpc", error),
    );
    call.markAnswered();
    const route = `${request.method} /trpc/${names.filter((name) => known.has(name))}`;
    const status = call.failure?.status ?? response.status;
    requestLogOf(hub).record(call, request, route, status, performance.now() - startedAt);
    return response;
  }

  const app = new Elysia();
  const cookies = operatorCookies(hub);
  app.use(cookies.plugin.as("scoped")).all(
    "/trpc/*",
    ({ request, server, setCookie }) => {
      const call = new HttpCall(hub, server, request);
      cookies.attach(call, request, setCookie);
      call.allowsAnyOrigin = true;
      call.isUnchecked = true;
      return answer(request, call);
    },
    { parse: "none" },
  );
  return app;
}
