import { createReadStream } from "node:fs";
import { mkdir, open, rename, rm } from "node:fs/promises";
import { availableParallelism } from "node:os";
import { dirname, join } from "node:path";
import pLimit from "p-limit";
import { AppError, systemCode } from "../platform/errors";
import { syncFolder } from "../platform/sync-folder";
import { type BlobBody, type BlobStore, type ByteRange, type Chunks, storageUnavailable } from "./blob-store";

/** Ends the name of a file that is still being written. A copy of the folder should leave those out. */
export const UNFINISHED_SUFFIX = ".part";

/** Larger chunks leave twice as much garbage waiting while the pieces of a resumable upload are joined. */
const READ_BYTES = 64 * 1024;

/** Password hashes use the same threads, and would otherwise queue behind the writes of every upload. */
const onThread = pLimit(availableParallelism());

async function writeSynced(path: string, chunks: Chunks): Promise<void> {
  await using file = await open(path, "wx", 0o600);
  for await (const chunk of chunks) {
    // A disk that is nearly full takes part of a chunk without an error.
    for (let done = 0; done < chunk.length; ) done += (await onThread(() => file.write(chunk, done))).bytesWritten;
  }
  await onThread(() => file.datasync());
}

export function diskFailure(error: unknown): unknown {
  const code = error instanceof AppError ? undefined : systemCode(error);
  if (code === undefined) return error;
  return storageUnavailable(code === "ENOSPC" || code === "EDQUOT" ? "the disk is full" : `the disk failed (${code})`);
}

/** One file for each blob, spread over 256 folders. */
export class DiskStore implements BlobStore {
  private readonly durableFolders = new Set<string>();

  constructor(private readonly root: string) {}

  async write(id: string, chunks: Chunks): Promise<void> {
    const path = this.pathOf(id);
    const unfinished = path + UNFINISHED_SUFFIX;
    try {
      await this.makeFolder(dirname(path));
      await writeSynced(unfinished, chunks);
      await rename(unfinished, path);
      await onThread(syncFolder, dirname(path));
    } catch (error) {
      // Frees a full disk at once. If this fails too, the queue removes the file.
      await rm(unfinished, { force: true }).catch(() => {});
      throw diskFailure(error);
    }
  }

  /** Bun opens the file as it starts to answer, and an open file outlives its name. */
  async read(id: string, { start, end }: ByteRange, onEnd: () => void): Promise<BlobBody> {
    onEnd();
    return Bun.file(this.pathOf(id)).slice(start, end);
  }

  async *chunks(id: string, { start, end }: ByteRange): Chunks {
    try {
      yield* createReadStream(this.pathOf(id), { start, end: end - 1, highWaterMark: READ_BYTES });
    } catch (error) {
      throw diskFailure(error);
    }
  }

  async remove(id: string): Promise<void> {
    await rm(this.pathOf(id) + UNFINISHED_SUFFIX, { force: true });
    await rm(this.pathOf(id), { force: true });
  }

  private pathOf(id: string): string {
    return `${this.root}/${id.slice(0, 2)}/${id}`;
  }

  private async makeFolder(folder: string): Promise<void> {
    const created = await mkdir(folder, { recursive: true, mode: 0o700 });
    if (created === undefined && this.durableFolders.has(folder)) return;
    await Promise.all([syncFolder(this.root), syncFolder(join(this.root, ".."))]);
    this.durableFolders.add(folder);
  }
}
