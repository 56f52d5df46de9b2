import { MIB } from "../../shared/limits";
import { MAX_MESSAGE_BYTES, PING_SECONDS, REALTIME_PATH } from "../../shared/realtime";
import { AppError } from "../platform/errors";
import type { Hub } from "../platform/hub";
import { clientAddress, networkOf } from "../platform/net/addresses";
import { bindPort } from "../platform/net/listening";
import { takeTurn } from "../platform/turn-shares";
import type { Connection } from "./connection";
import { Connections } from "./connections";

const SOCKET_PATH = new RegExp(`^${REALTIME_PATH}/([^/]{1,64})/?$`);
/** Postgres holds no value above this, and a row is sent whatever its size. */
const LARGEST_ROW_BYTES = 1024 * MIB;

interface SocketData {
  projectId: string;
  network: string;
  connection?: Connection;
}

export interface RealtimeServer {
  port: number;
  stop(): Promise<void>;
}

function refuse(code: AppError["code"], message: string): Response {
  const { body, status } = new AppError(code, message);
  return Response.json(body, { status });
}

/** Every project id is upgraded, because a browser can read an error message but not a refused handshake. */
function handleRequest(hub: Hub, request: Request, server: Bun.Server<SocketData>): Response | undefined {
  const { pathname } = new URL(request.url, "http://localhost");
  if (pathname === "/health") {
    return hub.bus.connected
      ? Response.json({ status: "ok" })
      : refuse("unavailable", "The hub is reconnecting to Postgres.");
  }
  const projectId = SOCKET_PATH.exec(pathname)?.[1];
  if (projectId === undefined) return refuse("route_not_found", `Connect to ${REALTIME_PATH}/{projectId}.`);
  const peer = server.requestIP(request)?.address ?? "";
  const network = networkOf(clientAddress(peer, request.headers.get("x-forwarded-for"), hub.config.trustedProxies));
  if (server.upgrade(request, { data: { projectId, network } })) return undefined;
  return refuse("invalid_input", "This address takes WebSocket connections only.");
}

export function startRealtimeServer(hub: Hub): RealtimeServer {
  const { host, realtimePort } = hub.config;
  const server = bindPort("REALTIME_PORT", host, realtimePort, () =>
    Bun.serve<SocketData>({
      hostname: host,
      port: realtimePort,
      reusePort: false,
      development: false,
      async fetch(request, server): Promise<Response | undefined> {
        const response = handleRequest(hub, request, server);
        // One socket can bring thousands of plain requests at a time.
        if (response) await takeTurn("realtime port");
        return response;
      },
      websocket: {
        // Bun enforces these three by cutting the socket without a word, so they lie behind limits that give a reason.
        maxPayloadLength: 16 * MAX_MESSAGE_BYTES,
        backpressureLimit: LARGEST_ROW_BYTES,
        idleTimeout: 4 * PING_SECONDS,
        closeOnBackpressureLimit: true,
        sendPings: false,
        open(socket): void {
          socket.data.connection = connections.open(socket.data.projectId, socket.data.network, socket);
        },
        message({ data }, frame): void {
          if (data.connection) connections.receive(data.connection, frame);
        },
        ping: ({ data }) => data.connection?.countControlFrame(),
        pong: ({ data }) => data.connection?.receivePong(),
        close({ data }): void {
          if (data.connection) connections.closed(data.connection);
        },
      },
    }),
  );
  const connections: Connections = new Connections(hub, server);
  return {
    port: server.port ?? realtimePort,
    async stop(): Promise<void> {
      await connections.stop();
      await server.stop(true);
    },
  };
}
