import type { DownloadOptions } from "../../shared/storage";
import { boundedStream } from "../platform/api/relayed-answer";
import { inOneWrite } from "../platform/api/response-body";
import { AppError } from "../platform/errors";
import type { Hub } from "../platform/hub";
import type { BlobBody, ByteRange } from "./blob-store";
import { blobStoreOf } from "./blobs";
import { mayBuffer } from "./buffering";
import type { FileCall } from "./file-call";
import { type FileType, mayRunScript } from "./file-types";
import { holdBlob } from "./pending-blobs";
import { matchesEtag, parseRange } from "./ranges";
import { READER_GRACE_SECONDS } from "./removal";
import { smallFile } from "./small-files";
import type { StoredObject } from "./tables";

export const fileNameOf = (key: string): string => key.slice(key.lastIndexOf("/") + 1);

/** `download` is the query's field: empty, or a plain yes, for an attachment under the file's own name. */
export function contentHeaders(type: FileType, ownName: string, download: string | undefined): Record<string, string> {
  const name = download && download !== "true" && download !== "1" ? download : ownName;
  const fileName = encodeURIComponent(name).replace(
    /['()*]/g,
    (character) => `%${character.charCodeAt(0).toString(16)}`,
  );
  return {
    "content-type": type.charset ? `${type.mimeType}; charset=${type.charset}` : type.mimeType,
    "content-disposition": `${download === undefined ? "inline" : "attachment"}; filename*=UTF-8''${fileName}`,
    "x-content-type-options": "nosniff",
    // The dashboard shares this origin.
    ...(mayRunScript(type.mimeType) && { "content-security-policy": "sandbox" }),
  };
}

/** The blob outlasts an overwrite for as long as it is being read. */
export function readBlob(hub: Hub, blobId: string, range: ByteRange, isBuffered: () => boolean): Promise<BlobBody> {
  return blobStoreOf(hub).read(blobId, range, holdBlob(hub, blobId, READER_GRACE_SECONDS), isBuffered);
}

/** What the request's admission has settled. */
export interface Delivery {
  caching: Record<string, string>;
  /** Nothing has been waited for, so Bun still gathers the whole answer into one write by itself. */
  isAtOnce: boolean;
}

export async function sendFile(
  ctx: FileCall,
  file: StoredObject,
  { download }: DownloadOptions,
  { caching, isAtOnce }: Delivery,
): Promise<Response> {
  const { hub, request, call } = ctx;
  const etag = `"${file.blobId}"`;
  const headers: Record<string, string> = { etag, ...caching };
  if (matchesEtag(request.headers.get("if-none-match"), etag)) return new Response(null, { status: 304, headers });
  Object.assign(headers, contentHeaders(file, fileNameOf(file.key), download), { "accept-ranges": "bytes" });
  if (request.method === "HEAD") {
    return new Response(null, { headers: { ...headers, "content-length": String(file.size) } });
  }

  const rangeHeader = request.headers.get("range");
  const unchanged = (request.headers.get("if-range") ?? etag) === etag;
  const range = unchanged ? parseRange(rangeHeader, file.size) : undefined;
  if (range === "unsatisfiable") {
    call.headers.push(["content-range", `bytes */${file.size}`]);
    throw new AppError("range_not_satisfiable", `The range lies outside the file's ${file.size} bytes.`);
  }
  if (file.size === 0) return new Response("", { headers });

  const kept = rangeHeader === null ? smallFile(hub, file) : undefined;
  if (kept) return new Response(isAtOnce ? kept : inOneWrite(kept), { headers });

  const { start, end } = range ?? { start: 0, end: file.size };
  const body = await readBlob(hub, file.blobId, { start, end }, () => mayBuffer(ctx, end - start));
  // On a 200 this header stops Bun from applying a Range that was ignored above, and gives a stream's length.
  if (rangeHeader !== null || body instanceof ReadableStream) {
    headers["content-range"] = `bytes ${start}-${end - 1}/${file.size}`;
  }
  // Left to Bun, this header costs five system calls when the body is a file.
  headers.date = new Date().toUTCString();
  const init = { status: range ? 206 : 200, headers };
  if (body instanceof ReadableStream) return new Response(boundedStream(hub, call, body), init);
  return new Response(body instanceof Uint8Array ? inOneWrite(body) : body, init);
}
