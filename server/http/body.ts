import { BODY_LIMITS, MIB } from "../../shared/limits";
import { heldBytesOf, newTransfer, tooManyBytes } from "../platform/api/held-bytes";
import type { Context } from "../platform/api/procedure";
import { AppError } from "../platform/errors";
import { collectAfter } from "../platform/garbage";
import { restAfter, turnForHeavyWork } from "../platform/heavy-work";
import { inspectLargeJson, parseJson } from "../platform/json";
import { admitBody, admitMediumBody, admitSender, admitValues } from "./admission";
import { admitGrowth, LARGE_BODY, SMALL_BODY } from "./arrivals";
import { Pieces } from "./pieces";

const BYTES_PER_VALUE = 128;
const STANDARD_VALUES = 200_000;

const tooLarge = (limit: number): AppError =>
  new AppError("payload_too_large", `The request body is larger than the ${limit / MIB} MiB that this route takes.`);

const endedEarly = (error: unknown): never => {
  throw error instanceof AppError ? error : new AppError("invalid_json", "The request body ended early.");
};

/** Reads a body that is large, or of unknown size. Bun takes from the socket only what is asked for. */
async function receive({ hub, call, request }: Context, limit: number, expected: number): Promise<Uint8Array> {
  const isMeasured = request.headers.has("content-length");
  // A body that waits after its first read takes twice the memory of one that waits untouched.
  if (isMeasured) await admitSender(hub, call, expected);
  const reader = request.body?.getReader();
  const pieces = new Pieces();
  let size = 0;
  let isCutOff = false;
  const transfer = newTransfer(call, Math.min(expected, BODY_LIMITS.data), () => {
    isCutOff = true;
    pieces.drop();
    reader?.cancel().catch(() => {});
  });
  call.whenAnswered(() => heldBytesOf(hub).release(transfer));
  for (let next = await reader?.read(); next?.value; next = await reader?.read()) {
    const wasSmall = size <= LARGE_BODY;
    size += next.value.length;
    if (size > limit) throw tooLarge(limit);
    if (wasSmall && size > LARGE_BODY) {
      if (!isMeasured) await admitGrowth(hub, call).then(() => admitSender(hub, call, expected));
      if (!heldBytesOf(hub).tryHold(transfer)) throw tooManyBytes();
    }
    pieces.add(next.value);
    await restAfter(next.value.length);
    transfer.movedAt = performance.now();
  }
  if (isCutOff) throw tooManyBytes();
  // It is whole, so there is nothing left to break off.
  transfer.startedAt = transfer.movedAt = Number.POSITIVE_INFINITY;
  transfer.cutOff = (): void => {};
  if (size > LARGE_BODY) await admitBody(hub, call, size).then(turnForHeavyWork);
  heldBytesOf(hub).release(transfer);
  return pieces.join();
}

async function parseLarge({ hub, call }: Context, text: string, limit: number): Promise<unknown> {
  const json = inspectLargeJson(text, maxValuesFor(limit));
  if (limit <= BODY_LIMITS.data) await admitValues(hub, call, json.values);
  await turnForHeavyWork();
  collectAfter(text.length + json.values * BYTES_PER_VALUE);
  const value = await json.parse(turnForHeavyWork);
  // The procedure goes through all of it again.
  await turnForHeavyWork();
  return value;
}

const utf8 = new TextDecoder("utf-8", { fatal: true });

/** The decoders drop a byte-order mark. UTF-16 is what Windows PowerShell writes to files. */
function decode(bytes: Uint8Array): string {
  try {
    if (bytes[0] === 0xff && bytes[1] === 0xfe) return new TextDecoder("utf-16le", { fatal: true }).decode(bytes);
    if (bytes[0] === 0xfe && bytes[1] === 0xff) return new TextDecoder("utf-16be", { fatal: true }).decode(bytes);
    return utf8.decode(bytes);
  } catch {
    throw new AppError("invalid_json", "The request body is not valid UTF-8. Save or send it in that encoding.");
  }
}

/** Only operators may send more than data calls do, and an import is as long as it is. */
function maxValuesFor(limit: number): number | undefined {
  if (limit > BODY_LIMITS.data) return Number.POSITIVE_INFINITY;
  return limit > BODY_LIMITS.standard ? undefined : STANDARD_VALUES;
}

/** Reads the body as JSON whatever its declared type. An empty one is `undefined`. */
export async function readJsonBody(context: Context, limit: number): Promise<unknown> {
  const { hub, call, request } = context;
  const declared = request.headers.get("content-length");
  const expected = declared === null ? limit : Number(declared);
  if (expected > limit) throw tooLarge(limit);
  const bytes = await (expected <= LARGE_BODY ? request.bytes() : receive(context, limit, expected)).catch(endedEarly);
  const isLarge = bytes.length > LARGE_BODY;
  if (isLarge) {
    await turnForHeavyWork();
  } else if (bytes.length > SMALL_BODY) {
    await admitMediumBody(hub, call, bytes.length);
    collectAfter(bytes.length);
  }
  const text = decode(bytes);
  if (!/\S/.test(text)) return undefined;
  return isLarge ? parseLarge(context, text, limit) : parseJson(text, maxValuesFor(limit));
}
