/**
 * Settings of Bun's allocator for a process that serves, which Bun reads only from its environment. Left alone, it hands
 * free pages back to the system ten times a second, and takes them again for the next calls, partly on a second thread.
 */
export const SERVING_MEMORY_SETTINGS = {
  MIMALLOC_PURGE_HOLES_MIN_INTERVAL: "5000",
  BUN_JSC_useWarmUpMarkedBlocks: "0",
};
