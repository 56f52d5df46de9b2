import { connect } from "node:net";

/**
 * Sends a request on a socket of its own, since `fetch` queues all but 256 calls and reads every answer.
 * `route` is like "POST /db/read", under `base`. `outcome` is the status with any error code, or "cut off".
 * `sent` settles once all of it has been written. With `reads: false`, nothing is read until `socket.resume()`.
 */
export function rawRequest(base, route, token, input?, { reads = true } = {}) {
  const [method, path] = route.split(" ");
  const url = new URL(base + path);
  const body = Buffer.isBuffer(input) ? input : Buffer.from(input ? JSON.stringify(input) : "");
  const socket = connect(Number(url.port), "127.0.0.1");
  const head = [`${method} ${url.pathname}${url.search} HTTP/1.1`, "Host: localhost", "Connection: close"];
  socket.write([...head, `Authorization: Bearer ${token}`, `Content-Length: ${body.length}`, "", ""].join("\r\n"));
  const sent = new Promise((resolve) => socket.write(body, resolve));
  let [start, end] = ["", ""];
  socket.on("error", () => {});
  socket.on("data", (chunk: Buffer) => {
    if (start.length < 2000) start += chunk.toString("latin1", 0, 2000);
    end = (end + chunk.subarray(-5).toString("latin1")).slice(-5);
  });
  if (!reads) socket.pause();
  const outcome = new Promise((resolve) => socket.on("close", resolve)).then(() => {
    const status = Number(start.split(" ")[1]);
    if (!status || (/^transfer-encoding: chunked/im.test(start) && end !== "0\r\n\r\n")) return "cut off";
    return status < 400 ? String(status) : `${status} ${start.match(/"code":"(\w+)"/)?.[1]}`;
  });
  return { socket, sent, outcome };
}
