import { join } from "node:path";
import { promisify } from "node:util";
import { gzip } from "node:zlib";
import type { Hub } from "../platform/hub";

const BUILD = join(import.meta.dir, "../../web/dist");
/** vite.config.ts puts it wherever the page needs this request's nonce. */
const NONCE_PLACEHOLDER = "__NONCE__";
const ASSET_PATH = /^\/assets\/\w[\w.-]*$/;
/** A mistyped API address or a missing file must not answer with a page. */
const NOT_A_PAGE = /^\/(api|trpc|assets|health|metrics|realtime|\.well-known)(\/|$)|^\/[^/]*\.[^/]*$/;

/** A nonce and not 'self', because users upload files, scripts among them, to this origin. */
function contentPolicy({ config }: Hub, nonce: string): string {
  const realtime = new URL(config.realtimePublicUrl).origin.replace(/^http/, "ws");
  return [
    "default-src 'none'",
    `script-src 'nonce-${nonce}'`,
    // The SQL editor and the API reference write their own style elements.
    "style-src 'self' 'unsafe-inline'",
    "img-src 'self' data: blob:",
    "media-src 'self' blob:",
    "font-src 'self'",
    `connect-src 'self' ${realtime}`,
    "base-uri 'none'",
    "form-action 'none'",
    "frame-ancestors 'none'",
  ].join("; ");
}

async function page(hub: Hub, name: string): Promise<Response | undefined> {
  const file = Bun.file(join(BUILD, name));
  if (!(await file.exists())) return undefined;
  const nonce = crypto.randomUUID();
  const headers = {
    "content-type": "text/html; charset=utf-8",
    "content-security-policy": contentPolicy(hub, nonce),
    "cache-control": "no-store",
    "cross-origin-opener-policy": "same-origin",
    "referrer-policy": "same-origin",
    "x-content-type-options": "nosniff",
  };
  return new Response((await file.text()).replaceAll(NONCE_PLACEHOLDER, nonce), { headers });
}

/** Names carry a hash of the content, so an entry is never stale. Callers share the work, and then the Blob's bytes. */
const gzipped = new Map<string, Promise<Blob>>();

async function pack(path: string): Promise<Blob> {
  try {
    return new Blob([await promisify(gzip)(await Bun.file(join(BUILD, path)).bytes())]);
  } catch (error) {
    gzipped.delete(path);
    throw error;
  }
}

async function asset(request: Request, path: string): Promise<Response | undefined> {
  const file = Bun.file(join(BUILD, path));
  if (!(await file.exists())) return undefined;
  const headers = {
    "content-type": file.type,
    "cache-control": "public, max-age=31536000, immutable",
    "x-content-type-options": "nosniff",
    vary: "Accept-Encoding",
  };
  const takesGzip = /\bgzip\b(?!\s*;\s*q=0(\.0*)?\s*(,|$))/.test(request.headers.get("accept-encoding") ?? "");
  if (!takesGzip || !/\.(js|css|svg)$/.test(path)) return new Response(file, { headers });
  const body = await gzipped.getOrInsertComputed(path, pack);
  return new Response(body, { headers: { ...headers, "content-encoding": "gzip" } });
}

/** Answers a request that no route took, if it is for the dashboard. */
export async function dashboardResponse(hub: Hub, request: Request): Promise<Response | undefined> {
  if (request.method !== "GET" && request.method !== "HEAD") return undefined;
  const { pathname } = new URL(request.url);
  if (ASSET_PATH.test(pathname) && pathname.length < 200) return asset(request, pathname);
  if (pathname === "/reference") return page(hub, "reference.html");
  const wantsPage = pathname === "/" || request.headers.get("accept")?.includes("text/html");
  return wantsPage && !NOT_A_PAGE.test(pathname) ? page(hub, "index.html") : undefined;
}
