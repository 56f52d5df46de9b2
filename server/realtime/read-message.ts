import { type ClientMessage, clientMessage, MAX_MESSAGE_BYTES } from "../../shared/realtime";
import { invalidInput } from "../platform/api/public-error";
import { AppError } from "../platform/errors";
import { parseJson } from "../platform/json";

/** Returns its error, which is answered like any other message. */
export function readMessage(frame: string | Buffer): ClientMessage | AppError {
  if (Buffer.byteLength(frame) > MAX_MESSAGE_BYTES) {
    return new AppError("payload_too_large", `A message holds at most ${MAX_MESSAGE_BYTES / 1024} KiB.`);
  }
  try {
    const parsed = clientMessage.safeParse(parseJson(frame.toString().replace(/^\uFEFF/, "")));
    return parsed.success ? parsed.data : invalidInput(parsed.error);
  } catch {
    return new AppError("invalid_json", "The message is not valid JSON, or is nested too deeply.");
  }
}
