import { readdirSync } from "node:fs";
import { createServer } from "node:http";
import { join } from "node:path";
import S3rver from "@20minutes/s3rver";
import { folderForRun } from "./postgres";

/**
 * A real S3 server that checks signatures. `env` holds the hub's settings for it. After `stop()`, `start()` brings it
 * back on the same port with the same files. While `hang(true)` is in force it takes requests and answers none.
 */
export async function startS3Server() {
  const directory = folderForRun();
  const bucket = "files";
  const s3rver = new S3rver({ directory, silent: true, vhostBuckets: false, configureBuckets: [{ name: bucket }] });
  await s3rver.configureBuckets();
  const answer = s3rver.callback();
  const requests = [];
  let hanging = false;
  let fault: ((request) => [number, string] | undefined) | undefined;
  let server: ReturnType<typeof createServer>;
  let port = 0;

  async function start() {
    server = createServer((request, response) => {
      const { method, url, headers } = request;
      requests.push({ method, url, headers, length: Number(headers["content-length"]), at: performance.now() });
      const [status, code] = fault?.(request) ?? [];
      if (status)
        request.resume().on("end", () => response.writeHead(status).end(`<Error><Code>${code}</Code></Error>`));
      else if (!hanging) answer(request, response);
    });
    await new Promise((resolve) => server.listen(port, "127.0.0.1", resolve));
    port = server.address().port;
  }

  const stop = () =>
    new Promise((resolve) => {
      server.close(resolve);
      server.closeAllConnections();
    });

  await start();
  return {
    env: {
      S3_BUCKET: bucket,
      S3_ENDPOINT: `http://127.0.0.1:${port}`,
      S3_REGION: "us-east-1",
      S3_ACCESS_KEY_ID: "S3RVER",
      S3_SECRET_ACCESS_KEY: "S3RVER",
    },
    requests,
    /** The keys of the stored objects. They are read from the folder, because this server's own listing is broken. */
    keys: () =>
      readdirSync(join(directory, bucket), { recursive: true }).flatMap(
        (path) => /^(.+)\._S3rver_object$/.exec(path)?.[1] ?? [],
      ),
    remove: (key) => fetch(`http://127.0.0.1:${port}/${bucket}/${key}`, { method: "DELETE" }),
    hang(on) {
      hanging = on;
    },
    /** Answers the next `times` requests that match, as in "PUT /files/…", with one of S3's errors. */
    fail(pattern, times, status, code) {
      let left = times;
      fault = ({ method, url }) => (pattern.test(`${method} ${url}`) && left-- > 0 ? [status, code] : undefined);
    },
    start,
    stop,
    [Symbol.asyncDispose]: stop,
  };
}
