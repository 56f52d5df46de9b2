import type { DownloadOptions, ImageOptions } from "../../../shared/storage";
import { boundedBody } from "../../platform/api/large-answer";
import type { FileCall } from "../file-call";
import { matchesEtag } from "../ranges";
import { contentHeaders, type Delivery, fileNameOf } from "../send";
import type { StoredObject } from "../tables";
import { cachedVariant, makeVariant, variantName } from "./variants";

export function wantsImage({ width, height, fit, format, quality }: ImageOptions): boolean {
  return (width ?? height ?? fit ?? format ?? quality) !== undefined;
}

export async function sendImage(
  ctx: FileCall,
  file: StoredObject,
  options: DownloadOptions,
  { caching }: Delivery,
): Promise<Response> {
  const name = variantName(options);
  const etag = `"${file.blobId}-${name}"`;
  const headers: Record<string, string> = { etag, ...caching };
  if (matchesEtag(ctx.request.headers.get("if-none-match"), etag)) return new Response(null, { status: 304, headers });
  const { bytes, format } = cachedVariant(ctx, file, name) ?? (await makeVariant(ctx, file, options));
  const mimeType = `image/${format}`;
  const ownName = fileNameOf(file.key);
  const fileName = mimeType === file.mimeType ? ownName : `${ownName.replace(/\.\w+$/, "")}.${format}`;
  Object.assign(headers, contentHeaders({ mimeType, charset: null }, fileName, options.download));
  if (ctx.request.method === "HEAD")
    return new Response(null, { headers: { ...headers, "content-length": String(bytes.length) } });
  return new Response(boundedBody(ctx.hub, ctx.call, bytes), { headers });
}
