import { AppError } from "../errors";
import type { FairShares } from "../fair-shares";
import type { Hub } from "../hub";
import { clientAddress, networkOf } from "../net/addresses";

type HttpServer = Pick<Bun.Server<unknown>, "requestIP" | "timeout">;

/** The signed cookie that holds an operator's session. */
export interface OperatorCookie {
  /** Undefined when it is absent or its signature is wrong. */
  value: string | undefined;
  /** A page of another origin caused the request, so the cookie proves nothing. */
  crossSite: boolean;
  /** Sets the session, or with `other` another cookie of the dashboard, which is not signed. */
  set(token: string, other?: { name: string; maxAge: number }): void;
  clear(): void;
}

const BEARER = /^Bearer +(\S+)$/i;

const WARNING_HEADER = "x-authhub-warning";
const MAX_WARNINGS = 5;
const MAX_WARNING_LENGTH = 300;

const processTag = crypto.randomUUID().slice(0, 8);
let callCount = 0;

/** The HTTP side of one procedure call: who is calling, and what goes back beside or instead of JSON. */
export class HttpCall {
  readonly id = `${processTag}-${(callCount++).toString(36)}`;
  readonly bearerToken: string | undefined;
  /** Headers for the answer, which are sent with an error too. */
  readonly headers: [string, string][] = [];
  /** Pages of any origin may read the answer. Safe for bearer routes: a browser attaches no credential of its own then. */
  allowsAnyOrigin = false;
  /** Sent in place of the procedure's result: a redirect, a page or a file. */
  response: Response | undefined;
  /** For the request log: the project that a guard found, and the error that the caller was given. */
  foundProjectId: string | undefined;
  failure: AppError | undefined;
  /** Only calls to /trpc have one. */
  operatorCookie: OperatorCookie | undefined;

  /** Set where the body is read before any credential is checked, so that the token could be made up. */
  isUnchecked = false;
  waitedMs = 0;
  isAnswered = false;
  private cleanUps: (() => void)[] | undefined;

  constructor(
    private readonly hub: Hub,
    private readonly server: HttpServer | null,
    private readonly request: Request,
    /** Known from a REST path, so that a key can be checked before the body is read. */
    readonly projectId?: string,
  ) {
    this.bearerToken = BEARER.exec(request.headers.get("authorization") ?? "")?.[1];
  }

  get clientAddress(): string {
    const peer = this.server?.requestIP(this.request)?.address ?? "unknown";
    return clientAddress(peer, this.request.headers.get("x-forwarded-for"), this.hub.config.trustedProxies);
  }

  /** Whose share the call's bytes count against. The publishable key is everyone's, so it does not tell. */
  get sender(): string {
    const token = this.isUnchecked ? undefined : this.bearerToken;
    return token === undefined || token.startsWith("pk_") ? networkOf(this.clientAddress) : token;
  }

  /** Gives back something that the call holds, once its procedure has ended. */
  whenAnswered(cleanUp: () => void): void {
    if (this.isAnswered) cleanUp();
    else this.cleanUps = [...(this.cleanUps ?? []), cleanUp];
  }

  /** Takes a share in the owner's turn, and keeps it until the call has been answered. */
  async hold(shares: FairShares, owner: string, amount = 1): Promise<void> {
    await shares.take(owner, amount, this);
    this.whenAnswered(() => shares.release(owner, amount));
  }

  markAnswered(): void {
    this.isAnswered = true;
    if (this.cleanUps) for (const cleanUp of this.cleanUps.splice(0)) cleanUp();
  }

  /** True once the client has closed its connection. */
  get hasHungUp(): boolean {
    return this.request.signal.aborted;
  }

  /** `what` names the credential for the error. */
  requireBearerToken(what: string): string {
    const token = this.bearerToken;
    if (token === undefined) throw new AppError("missing_credential", `Send ${what} as "Authorization: Bearer …".`);
    return token;
  }

  /** Tells the caller, in a header, that something was accepted which they may not have meant. */
  warn(message: string): void {
    const given = this.headers.filter(([name]) => name === WARNING_HEADER);
    if (given.length >= MAX_WARNINGS) return;
    // A header holds only ASCII, and proxies refuse answers whose headers are long.
    const text = message
      .slice(0, MAX_WARNING_LENGTH)
      .toWellFormed()
      .replace(/[^ -~]+/gu, encodeURIComponent)
      .slice(0, MAX_WARNING_LENGTH);
    if (!given.some(([, value]) => value === text)) this.headers.push([WARNING_HEADER, text]);
  }

  get wantsHtml(): boolean {
    return this.request.headers.get("accept")?.includes("text/html") ?? false;
  }

  redirect(url: string): void {
    // A header holds only ASCII. Escapes that are there already stay as they are.
    const location = url.replace(/[^!-~]+/gu, encodeURIComponent);
    this.response = new Response(null, { status: 302, headers: { location, "referrer-policy": "no-referrer" } });
  }

  /** Lifts the idle timeout for work that may be silent for minutes. */
  keepOpen(): void {
    this.closeWhenIdle(0);
  }

  closeWhenIdle(seconds: number): void {
    this.server?.timeout(this.request, seconds);
  }
}
