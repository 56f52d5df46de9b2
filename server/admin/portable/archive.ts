import { Pack, entries as readTar, WriteEntry } from "tar";
import { AppError, messageOf } from "../../platform/errors";
import { collectChunks } from "../../platform/garbage";
import type { Chunks } from "../../storage/blob-store";
import { Checksum } from "../backup/format";
import { CHECKSUM_ENTRY, type Entry, invalidArchive } from "./format";

async function* summed(body: Chunks, checksum: Checksum): Chunks {
  for await (const chunk of body) {
    checksum.add(chunk);
    yield chunk;
    collectChunks(chunk.length);
  }
}

async function* withChecksum(entries: AsyncIterable<Entry>): AsyncGenerator<WriteEntry> {
  const checksum = new Checksum();
  const mtime = new Date();
  for await (const { path, size, body } of entries) {
    checksum.begin(path, size);
    yield new WriteEntry({ path, size, mode: 0o600, mtime }, summed(body, checksum));
  }
  yield new WriteEntry({ path: CHECKSUM_ENTRY, mode: 0o600, mtime }, checksum.finish());
}

/** The bytes of an export's file. */
export async function* packExport(entries: AsyncGenerator<Entry>): AsyncGenerator<Uint8Array> {
  try {
    yield* new Pack({ gzip: { level: 1 }, strict: true }).add(withChecksum(entries)).end();
  } finally {
    // A reader that gives up must not leave the export's snapshots open.
    await entries.return(undefined);
  }
}

function damaged(error: unknown): unknown {
  const isOwn = error instanceof AppError || (error instanceof Error && "syscall" in error);
  return isOwn ? error : invalidArchive(`it is cut short, damaged or not an export of Auth Hub (${messageOf(error)})`);
}

async function* guarded(body: Chunks): Chunks {
  try {
    yield* body;
  } catch (error) {
    throw damaged(error);
  }
}

/** The entries of an export's file. They end in an error unless they are exactly what was written. */
export async function* unpackExport(bytes: Chunks): AsyncGenerator<Entry> {
  const checksum = new Checksum();
  let isChecked = false;
  try {
    for await (const entry of readTar(bytes, { strict: true, maxDecompressionRatio: Infinity })) {
      const { path, size } = entry;
      if (entry.type !== "File") throw invalidArchive(`${JSON.stringify(path.slice(0, 200))} is not a plain file`);
      if (isChecked) throw invalidArchive("it goes on after its checksum");
      if (path === CHECKSUM_ENTRY) {
        if (size > 64 || (await entry.text()) !== checksum.finish()) throw invalidArchive("its checksum is wrong");
        isChecked = true;
        continue;
      }
      checksum.begin(path, size);
      yield { path, size, body: guarded(summed(entry.body, checksum)) };
    }
    if (!isChecked) throw new Error("it ends too early");
  } catch (error) {
    throw damaged(error);
  }
}
