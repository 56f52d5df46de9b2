import { inArray } from "drizzle-orm";
import { LRUCache } from "lru-cache";
import { z } from "zod";
import { onBehalfOfNobody } from "../platform/current-call";
import { AppError } from "../platform/errors";
import { type Hub, perHub } from "../platform/hub";
import { batchLoader } from "../platform/postgres/batch-loader";
import type { Topic } from "../platform/postgres/bus";
import { type Project, toProject } from "./project";
import { projects } from "./tables";

/** Carries the id of a project that was changed or deleted. */
export const projectChanged: Topic<string> = { name: "project-changed", payload: z.string() };

/** Bounds the harm of a listener that has died without anyone noticing. */
const MAX_AGE_MS = 30_000;

const UUID = /^[\da-f]{8}(-[\da-f]{4}){3}-[\da-f]{12}$/;

// Promises are cached, so a change that arrives during a load also drops that load.
const cacheOf = perHub((hub) => {
  const cache = new LRUCache<string, Promise<Project | undefined>>({
    max: 10_000,
    ttl: MAX_AGE_MS,
    ttlResolution: 1000,
  });
  hub.bus.subscribe(
    projectChanged,
    (id) => cache.delete(id),
    () => cache.clear(),
  );
  return cache;
});

// Ids can be made up, so a flood of them must not cost a query each.
const rowLoaderOf = perHub(({ db }) =>
  batchLoader(async (ids) => {
    const rows = await db.select().from(projects).where(inArray(projects.id, ids));
    return new Map(rows.map((row) => [row.id, row]));
  }),
);

const foundIdsOf = perHub(() => new Set<string>());

async function loadProject(hub: Hub, id: string): Promise<Project | undefined> {
  // The query is shared with callers of other projects.
  const row = await onBehalfOfNobody(() => rowLoaderOf(hub)(id));
  if (row) foundIdsOf(hub).add(id);
  return row && toProject(hub, row);
}

/** Gives the id back if this process has found such a project before. Made-up ids must not each get a share. */
export function knownProjectId(hub: Hub, id: string | undefined): string | undefined {
  return id !== undefined && foundIdsOf(hub).has(id) ? id : undefined;
}

export function findProject(hub: Hub, id: unknown): Promise<Project | undefined> {
  if (typeof id !== "string") return Promise.resolve(undefined);
  const cache = cacheOf(hub);
  const cached = hub.bus.connected ? cache.get(id) : undefined;
  if (cached) return cached;
  if (!UUID.test(id)) return Promise.resolve(undefined);
  const loading = loadProject(hub, id);
  cache.set(id, loading);
  const forget = (): boolean => cache.delete(id);
  loading.then((project) => project ?? forget(), forget);
  return loading;
}

export function projectNotFound(): AppError {
  return new AppError("project_not_found", "There is no project with this id.");
}

/** Other processes hear of a change from the bus; the one that made it must not wait for that. */
export function forgetProject(hub: Hub, id: string): void {
  cacheOf(hub).delete(id);
}
