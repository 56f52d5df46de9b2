import { MIB } from "../../../shared/limits";

/** A little under Bun's buffer of 16 KiB, which holds the headers too. */
const FITS_BUFFER = 15_000;
/** Beyond this the bytes outweigh the calls that are saved. */
const WORTH_COPYING = MIB;

type Bytes = Uint8Array<ArrayBuffer>;

/**
 * When a handler has waited and its body overflows Bun's buffer, Bun makes four system calls for each header.
 * A stream that ends below its high-water mark leaves in one, and keeps its Content-Length.
 */
export function inOneWrite(body: string | Bytes): string | Bytes | ReadableStream<Uint8Array> {
  const size = Buffer.byteLength(body);
  if (size <= FITS_BUFFER || size > WORTH_COPYING) return body;
  const bytes = typeof body === "string" ? Buffer.from(body) : body;
  return new ReadableStream<Uint8Array>(
    {
      start(controller): void {
        controller.enqueue(bytes);
        controller.close();
      },
    },
    { highWaterMark: size + 1 },
  );
}
