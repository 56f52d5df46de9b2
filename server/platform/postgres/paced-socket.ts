import { once } from "node:events";
import { connect, type Socket } from "node:net";
import type postgres from "postgres";
import { fillsTurn, turnForHeavyWork } from "../heavy-work";

const inbox = Buffer.allocUnsafe(64 * 1024);

function countRead(socket: Socket, bytes: number): void {
  if (!fillsTurn(bytes) || socket.isPaused()) return;
  socket.pause();
  void turnForHeavyWork().then(() => socket.resume());
}

/**
 * A socket for the driver that takes in only so much in one turn of the event loop. Postgres waits meanwhile, so a flood
 * of large answers leaves time for other calls on both sides. Once TLS takes the socket over, the network sets the pace.
 */
export async function pacedSocket(
  options: postgres.ParsedOptions,
  host: string,
  port: number,
): Promise<postgres.SocketLike> {
  const isPlain = !options.ssl || options.ssl === "disable";
  // This way of reading is quicker than a stream's, but TLS cannot take over from it.
  const onread = {
    buffer: inbox,
    callback: (size: number) => socket.emit("data", Buffer.from(inbox.subarray(0, size))),
  };
  const socket: Socket = connect({
    ...(options.path ? { path: options.path } : { host, port }),
    ...(isPlain && { onread }),
  });
  try {
    await once(socket, "connect", { signal: AbortSignal.timeout((options.connect_timeout + 1) * 1000) });
  } catch (error) {
    socket.destroy();
    throw error;
  }
  socket.setNoDelay().on("data", (data) => countRead(socket, data.length));
  // The driver's type wants one signature where Node's has three.
  const end = socket.end.bind(socket);
  return Object.assign(socket, { end: (data?: Uint8Array) => (data ? end(data) : end()) });
}
