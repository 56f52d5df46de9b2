import type { AnyTRPCRouter } from "@trpc/server";
import { Elysia } from "elysia";
import { requestLogOf } from "../admin/requests/recorder";
import { HttpCall } from "../platform/api/http-call";
import { onBehalfOf } from "../platform/current-call";
import { AppError } from "../platform/errors";
import type { Hub } from "../platform/hub";
import { bindPort, drain } from "../platform/net/listening";
import { turnToStart } from "./admission";
import { dashboardResponse } from "./dashboard";
import { checkHealth } from "./health";
import { type GatherFigures, metricsResponse, ownFigures } from "./metrics";
import { openApiDocument } from "./openapi";
import { errorResponse } from "./respond";
import { restBridge } from "./rest-bridge";
import { trpcEndpoint } from "./trpc-endpoint";

const IDLE_TIMEOUT_SECONDS = 60;

export interface HttpServer {
  port: number;
  stop(): Promise<void>;
}

function noSuchRoute(request: Request): AppError {
  return new AppError("route_not_found", `There is no route ${request.method} ${new URL(request.url).pathname}.`);
}

export function startHttpServer(
  hub: Hub,
  router: AnyTRPCRouter,
  gatherFigures: GatherFigures = () => ownFigures(hub),
): HttpServer {
  const { config } = hub;
  let document: Blob | undefined;

  async function begin(request: Request, server: Bun.Server<unknown> | null): Promise<HttpCall> {
    const call = new HttpCall(hub, server, request);
    await turnToStart(hub, call, request.method);
    return call;
  }

  const rest = restBridge(hub, router, (): Bun.Server<unknown> | null => app.server);
  const app = new Elysia({ serve: { routes: rest.wildcards } })
    .onError({ as: "global" }, async ({ code, error, request, server }) => {
      const call = await begin(request, server);
      const dashboard = code === "NOT_FOUND" && (await dashboardResponse(hub, request));
      if (dashboard) return dashboard;
      call.allowsAnyOrigin = true;
      return errorResponse(hub, call, "http", code === "NOT_FOUND" ? noSuchRoute(request) : error);
    })
    .get("/health", ({ request, server }) => begin(request, server).then(() => checkHealth(hub)))
    .get("/openapi.json", async ({ request, server }) => {
      await begin(request, server);
      // All answers share a Blob's bytes, however long they are left unread.
      document ??= new Blob([JSON.stringify(openApiDocument(router, config.publicUrl))]);
      return new Response(document, {
        headers: { "content-type": "application/json", "access-control-allow-origin": "*" },
      });
    })
    .get("/metrics", async ({ request, server }) => {
      const call = await begin(request, server);
      return onBehalfOf(call, () => metricsResponse({ hub, request, call }, gatherFigures)).finally(() =>
        call.markAnswered(),
      );
    })
    .use(rest.app)
    .use(trpcEndpoint(hub, router));

  const server = bindPort("PORT", config.host, config.port, () => {
    app.listen({
      hostname: config.host,
      port: config.port,
      // Elysia's default would let a second hub share the port unnoticed.
      reusePort: config.workers > 1,
      idleTimeout: IDLE_TIMEOUT_SECONDS,
      // Bun's cap is server-wide and names no cause. Each route enforces its own while it reads.
      maxRequestBodySize: Number.MAX_SAFE_INTEGER,
      development: false,
    });
    if (!app.server) throw new Error("The HTTP server did not start.");
    return app.server;
  });
  return { port: server.port ?? config.port, stop: () => drain(server).then(() => requestLogOf(hub).flush()) };
}
