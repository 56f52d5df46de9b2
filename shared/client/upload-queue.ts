/** Well below what the hub takes from one caller, so that `Promise.all` over a folder of files meets no 429. */
const UPLOADS_AT_ONCE = 16;

export type UploadQueue = <Result>(send: () => Promise<Result>, signal?: AbortSignal) => Promise<Result>;

/** Runs uploads a few at a time. One that is aborted leaves the queue, and `send` then reports that. */
export function createUploadQueue(): UploadQueue {
  const waiting = new Set<() => void>();
  let running = 0;

  function turn(signal: AbortSignal | undefined): Promise<void> {
    return new Promise((resolve) => {
      function start(): void {
        waiting.delete(start);
        signal?.removeEventListener("abort", start);
        running++;
        resolve();
      }
      if (running < UPLOADS_AT_ONCE || signal?.aborted) return start();
      waiting.add(start);
      signal?.addEventListener("abort", start);
    });
  }

  return async (send, signal) => {
    await turn(signal);
    try {
      return await send();
    } finally {
      const [next] = waiting;
      if (--running < UPLOADS_AT_ONCE) next?.();
    }
  };
}
