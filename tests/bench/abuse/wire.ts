// Inputs that need no credential, or that no HTTP client would send.
import { readdirSync, statSync } from "node:fs";
import { connect } from "node:net";
import { join } from "node:path";

const STAY_MS = 4000;
const ASSETS = join(import.meta.dir, "../../../web/dist/assets");

/** Opens sockets that send `first`, then `afterAnswer` once they hear anything, and read no more. */
function sockets(count, make, { realtime = false } = {}) {
  return (stage) => {
    const [first, afterAnswer] = make(stage);
    const port = Number(realtime ? stage.hub.realtimePort : new URL(stage.hub.url).port);
    return async () => {
      const open = Array.from({ length: count }, () => {
        const socket = connect(port, "127.0.0.1").on("error", () => {});
        socket.write(first);
        return afterAnswer ? socket.once("data", () => socket.pause().write(afterAnswer)) : socket.pause();
      });
      await Bun.sleep(STAY_MS);
      for (const socket of open) socket.destroy();
      return open.map(() => "left");
    };
  };
}

const head = (route, ...headers) => [`${route} HTTP/1.1`, "Host: localhost", ...headers, "", ""].join("\r\n");

function largestAsset() {
  const size = (name) => statSync(join(ASSETS, name)).size;
  return readdirSync(ASSETS).sort((one, other) => size(other) - size(one))[0];
}

const upgrade = ({ project }) =>
  head(
    `GET /realtime/v1/${project.id}`,
    "Upgrade: websocket",
    "Connection: Upgrade",
    "Sec-WebSocket-Version: 13",
    `Sec-WebSocket-Key: ${Buffer.alloc(16).toString("base64")}`,
  );

/** A masked WebSocket frame, whose mask is all zeros. */
function frame(opcode, text = "") {
  const length = text.length < 126 ? [text.length] : [126, text.length >> 8, text.length & 255];
  length[0] |= 128;
  return Buffer.concat([Buffer.from([128 | opcode, ...length, 0, 0, 0, 0]), Buffer.from(text)]);
}

const repeated = (bytes, count) => Buffer.alloc(bytes.length * count, bytes);

function largeMessages(stage) {
  const auth = frame(1, JSON.stringify({ type: "auth", access_token: stage.user.access_token }));
  const junk = frame(1, JSON.stringify({ type: "junk", objects: Array(20_000).fill({}) }));
  return [upgrade(stage), Buffer.concat([auth, repeated(junk, 100)])];
}

const inSingleBytes = ({ project }) => [
  Buffer.from(
    `${head(`POST /api/v1/${project.id}/refresh`, "Transfer-Encoding: chunked")}${"1\r\n \r\n".repeat(900_000)}0\r\n\r\n`,
  ),
];

export const WIRE_INPUTS = {
  "2,000 compressed scripts, never read": sockets(2000, () => [
    head(`GET /assets/${largestAsset()}`, "Accept-Encoding: gzip"),
  ]),
  "2,000 OpenAPI documents, never read": sockets(2000, () => [head("GET /openapi.json")]),
  "20,000 pipelined requests on each of 50 sockets": sockets(50, () => [head("GET /none").repeat(20_000)]),
  "The same on the realtime port": sockets(50, () => [head("GET /none").repeat(20_000)], { realtime: true }),
  "100 large messages on each of 50 WebSockets": sockets(50, largeMessages, { realtime: true }),
  "A million pongs on each of 50 WebSockets": sockets(50, (stage) => [upgrade(stage), repeated(frame(10), 1e6)], {
    realtime: true,
  }),
  "A body of 900,000 one-byte chunks": sockets(1, inSingleBytes),
  "200 such bodies at once": sockets(200, inSingleBytes),
};
