import type { AnyTRPCProcedure, AnyTRPCRouter } from "@trpc/server";
import { isJsonObject } from "../../shared/data";
import { BODY_LIMITS, MIB } from "../../shared/limits";
import type { Context } from "../platform/api/procedure";
import { onBehalfOf } from "../platform/current-call";
import { AppError } from "../platform/errors";
import { collectAfter } from "../platform/garbage";
import { JsonText, parseJson } from "../platform/json";
import { admitCall, takesTurns } from "./admission";
import { readJsonBody } from "./body";
import { listRoutes, type Route } from "./routes";
import { warnOfUnknownFields } from "./unknown-fields";

const MAX_BATCH_ANSWER = 64 * MIB;
/** tRPC decodes the path before it takes it apart. */
export const BATCH_SEPARATOR = /,|%2C/i;

/**
 * One request to /trpc. Its input is read as on the REST routes: capped, with exact numbers, and from `?input=` for a
 * procedure that streams its own body. Answers that are JSON already pass the adapter as markers, unparsed.
 */
export class TrpcExchange {
  private input: Promise<unknown> | undefined;
  private admission: Promise<void> | undefined;
  private readonly marker = crypto.randomUUID();
  private readonly texts: string[] = [];
  private bytes = 0;
  private readonly isBatch: boolean;
  isRepeatable = true;

  constructor(
    readonly context: Context,
    private readonly url: URL,
  ) {
    this.isBatch = url.searchParams.get("batch") === "1";
  }

  async inputOf(route: Route, batchIndex: number): Promise<unknown> {
    const { hub, call } = this.context;
    this.input ??= this.read(route);
    const all = await this.input;
    if (this.isBatch && all !== undefined && !isJsonObject(all)) {
      throw new AppError("invalid_input", "The input of a batch must be an object, by position.");
    }
    const input = this.isBatch && isJsonObject(all) ? all[batchIndex] : all;
    warnOfUnknownFields(call, route, input);
    // A batch takes one turn, since its calls would otherwise wait for each other's.
    if (takesTurns(route)) this.admission ??= admitCall(hub, call, route, isJsonObject(input) && input.projectId);
    await this.admission;
    return input;
  }

  setAside(route: Route, result: unknown): unknown {
    this.isRepeatable &&= route.isRepeatable;
    if (!(result instanceof JsonText)) return result;
    const bytes = Buffer.byteLength(result.text);
    collectAfter(bytes);
    if (this.texts.length > 0 && this.bytes + bytes > MAX_BATCH_ANSWER) {
      throw new AppError(
        "answer_too_large",
        `The call ran, but the answers of its batch pass ${MAX_BATCH_ANSWER / MIB} MiB. Send such calls one by one.`,
      );
    }
    this.bytes += bytes;
    return `${this.marker}:${this.texts.push(result.text) - 1}`;
  }

  /** The whole answer in pieces, because joining large ones would hold up every other call. */
  withTexts(answer: string): string[] {
    if (this.texts.length === 0) return [answer];
    const texts = this.texts.splice(0);
    const parts = answer.split(new RegExp(`"${this.marker}:(\\d+)"`));
    return parts.map((part, index) => (index % 2 ? (texts[Number(part)] ?? "") : part));
  }

  private async read({ meta }: Route): Promise<unknown> {
    const { request } = this.context;
    const isShared = BATCH_SEPARATOR.test(this.url.pathname);
    if (request.method === "POST" && (isShared || !meta.rawBody)) {
      return readJsonBody(this.context, (isShared ? undefined : meta.bodyLimit) ?? BODY_LIMITS.standard);
    }
    const text = this.url.searchParams.get("input") || (meta.rawBody && "{}");
    return text ? parseJson(text) : undefined;
  }
}

/** The router whose procedures take their input from the context's `exchange`, and leave their answers with it. */
export function withExchanges(router: AnyTRPCRouter): AnyTRPCRouter {
  const procedures: Record<string, AnyTRPCProcedure> = { ...router._def.procedures };
  for (const route of listRoutes(router)) {
    const original = procedures[route.name];
    if (!original) continue;
    const run = async (options: Parameters<AnyTRPCProcedure>[0]): Promise<unknown> => {
      const { ctx, batchIndex } = options;
      const exchange = isJsonObject(ctx) && ctx.exchange;
      if (!(exchange instanceof TrpcExchange)) throw new Error("The context has no exchange.");
      let input: Promise<unknown> | undefined;
      const getRawInput = (): Promise<unknown> => (input ??= exchange.inputOf(route, batchIndex));
      const result = await onBehalfOf(exchange.context.call, () => original({ ...options, getRawInput }));
      return exchange.setAside(route, result);
    };
    procedures[route.name] = Object.assign(run, original);
  }
  return { ...router, _def: { ...router._def, procedures } };
}
