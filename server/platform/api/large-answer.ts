import { MIB } from "../../../shared/limits";
import { collectAfter } from "../garbage";
import { fillsTurn } from "../heavy-work";
import { type Hub, perHub } from "../hub";
import { heldBytesOf, newTransfer, tooManyBytes } from "./held-bytes";
import type { HttpCall } from "./http-call";

/** A smaller answer fits the socket's buffers, more or less, so it costs the hub nothing to wait for its reader. */
const LARGE_ANSWER = 128 * 1024;
const CHUNK = 128 * 1024;
const MAX_SILENCE_MS = 30_000;

const LARGEST_WHOLE_ANSWER = 2 * MIB;
const WHOLE_BYTES_PER_MINUTE = 32 * MIB;

type Content = string | Uint8Array<ArrayBuffer>;
export type Body = Content | ReadableStream<Uint8Array>;

const lengthOf = (pieces: Content[]): number => pieces.reduce((sum, piece) => sum + piece.length, 0);
const bytesOf = (pieces: Content[]): number => pieces.reduce((sum, piece) => sum + Buffer.byteLength(piece), 0);

const allowanceOf = perHub(() => ({ minute: 0, left: 0 }));

/**
 * A large answer that is sent whole states its length, which a stream cannot. The hub does not learn when it has been
 * read, so only a fixed amount goes that way in each minute, which is how long Bun keeps an idle connection.
 */
function maySendWhole(hub: Hub, pieces: Content[]): boolean {
  if (lengthOf(pieces) > LARGEST_WHOLE_ANSWER) return false;
  const allowance = allowanceOf(hub);
  const minute = Math.floor(performance.now() / 60_000) + 1;
  if (minute !== allowance.minute) Object.assign(allowance, { minute, left: WHOLE_BYTES_PER_MINUTE });
  allowance.left -= bytesOf(pieces);
  return allowance.left >= 0;
}

const isHighSurrogate = (code: number): boolean => code >= 0xd800 && code <= 0xdbff;

/**
 * Sends content as fast as it is read. Given all of it at once, Bun would keep a copy for as long as the reader likes,
 * with no way to count or drop it.
 */
function paced(hub: Hub, call: HttpCall, pieces: Content[], isRepeatable: boolean): ReadableStream<Uint8Array> {
  const held = heldBytesOf(hub);
  let stream: ReadableStreamDefaultController<Uint8Array> | undefined;
  const transfer = newTransfer(call, bytesOf(pieces), cutOff);
  if (!isRepeatable) held.hold(transfer);
  else if (!held.tryHold(transfer)) throw tooManyBytes();
  const silence = setTimeout(cutOff, MAX_SILENCE_MS).unref();

  function letGo(): void {
    // Bun keeps these closures until the socket closes, so they must not be able to reach the content.
    pieces.length = 0;
    clearTimeout(silence);
    held.release(transfer);
  }

  function cutOff(): void {
    letGo();
    // The reader sees a broken connection, never a short answer. Bun would print a reason if it were given one.
    stream?.error();
    call.closeWhenIdle(1);
  }

  async function pull(controller: ReadableStreamDefaultController<Uint8Array>): Promise<void> {
    const rest = pieces.shift();
    if (rest === undefined) {
      letGo();
      controller.close();
      return;
    }
    const end = CHUNK + Number(typeof rest === "string" && isHighSurrogate(rest.charCodeAt(CHUNK - 1)));
    const chunk = typeof rest === "string" ? Buffer.from(rest.slice(0, end)) : rest.subarray(0, end);
    if (rest.length > end) pieces.unshift(typeof rest === "string" ? rest.slice(end) : rest.subarray(end));
    transfer.movedAt = performance.now();
    silence.refresh();
    controller.enqueue(chunk);
    // Bun would go on for as long as the reader keeps up.
    if (fillsTurn(chunk.length)) await new Promise(setImmediate);
  }

  function start(controller: ReadableStreamDefaultController<Uint8Array>): void {
    stream = controller;
  }

  return new ReadableStream({ start, pull, cancel: letGo }, { highWaterMark: 0 });
}

/**
 * The body for an answer that is in memory, which counts against the caller's cap until it has been read.
 * `isRepeatable` says that the call changed nothing, so that it may be refused with 429 when there is no room.
 */
export function boundedBody(hub: Hub, call: HttpCall, content: Content | string[], isRepeatable = true): Body {
  const pieces = Array.isArray(content) ? content : [content];
  const length = lengthOf(pieces);
  if (length > LARGE_ANSWER) collectAfter(length);
  if (length > LARGE_ANSWER && !maySendWhole(hub, pieces)) return paced(hub, call, pieces, isRepeatable);
  return Array.isArray(content) ? content.join("") : content;
}
