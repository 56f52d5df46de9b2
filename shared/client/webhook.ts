import { AuthHubError } from "./error.js";

export interface WebhookEvent {
  /** The delivery's id, the same on every attempt. */
  id: string;
  event:
    | `user.${"registered" | "confirmed" | "login" | "oauth_login" | "updated" | "deleted"}`
    | `object.${"created" | "deleted"}`
    | `row.${"inserted" | "updated" | "deleted"}`
    | "password.reset"
    | "test.ping";
  data: {
    user?: { id: string; email: string | null };
    provider?: string;
    object?: { id: string; bucket: string; key: string; size: number; contentType: string; ownerId: string | null };
    table?: string;
    new?: Record<string, unknown> | null;
    old?: Record<string, unknown> | null;
  };
  timestamp: string;
}

export interface WebhookRequest {
  secret: string;
  /** As it arrived, not parsed. */
  body: string | Uint8Array;
  /** Of the Fetch API, or of Node with names in lower case. */
  headers: { get(name: string): string | null } | Record<string, string | string[] | undefined>;
  /** How far the delivery's time may be from now. The default is 300. */
  toleranceSeconds?: number;
}

function fromBase64(text: string): Uint8Array<ArrayBuffer> {
  try {
    return Uint8Array.from(atob(text), (character) => character.charCodeAt(0));
  } catch {
    return new Uint8Array();
  }
}

const notGenuine = (why: string): AuthHubError => new AuthHubError("invalid_signature", `The webhook's ${why}.`);

/** Gives the event, or throws `invalid_signature`. */
export async function verifyWebhook(request: WebhookRequest): Promise<WebhookEvent> {
  const { secret, body, headers, toleranceSeconds = 300 } = request;
  const keyBytes = fromBase64(secret?.trim().replace(/^whsec_/, "") ?? "");
  if (keyBytes.length === 0) throw new TypeError('"secret" must be the endpoint\'s whsec_ secret.');
  if (typeof body !== "string" && !ArrayBuffer.isView(body)) throw new TypeError('"body" must be the raw body.');
  const [id, time, signatures] = ["webhook-id", "webhook-timestamp", "webhook-signature"].map((name) =>
    String((typeof headers.get === "function" ? headers.get(name) : Reflect.get(headers, name)) ?? ""),
  );
  if (!id || !time || !signatures) throw notGenuine("headers are missing");
  if (!(Math.abs(Date.now() / 1000 - Number(time)) <= toleranceSeconds)) throw notGenuine("time is too far from now");

  const text = typeof body === "string" ? body : new TextDecoder().decode(body);
  const signed = new TextEncoder().encode(`${id}.${time}.${text}`);
  const key = await crypto.subtle.importKey("raw", keyBytes, { name: "HMAC", hash: "SHA-256" }, false, ["verify"]);
  for (const entry of signatures.split(" ")) {
    // WebCrypto compares in constant time.
    if (entry.startsWith("v1,") && (await crypto.subtle.verify("HMAC", key, fromBase64(entry.slice(3)), signed))) {
      return { ...JSON.parse(text), id };
    }
  }
  throw notGenuine("signature does not match");
}
