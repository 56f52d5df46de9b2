import { AppError } from "../platform/errors";
import { restAfter } from "../platform/heavy-work";

const STALL_SECONDS = 120;

/** The body as it arrives. It is never cancelled, so that a refusal can still reach a client that is sending. */
export async function* bodyChunks(request: Request): AsyncGenerator<Uint8Array, void> {
  const reader = request.body?.getReader();
  while (reader) {
    const { promise, resolve, reject } = Promise.withResolvers<Uint8Array | undefined>();
    const fail = (why: string): void => reject(new AppError("invalid_form", `${why}, and nothing was stored.`));
    const timer = setTimeout(fail, STALL_SECONDS * 1000, `The upload stalled for ${STALL_SECONDS} seconds`).unref();
    reader.read().then(
      ({ value }) => resolve(value),
      () => fail("The upload was cut off"),
    );
    const chunk = await promise.finally(() => clearTimeout(timer));
    if (chunk === undefined) return;
    await restAfter(chunk.length);
    yield chunk;
  }
}

/** 0 for a body of unknown length. */
export function declaredLength(request: Request): number {
  return Number(request.headers.get("content-length"));
}
