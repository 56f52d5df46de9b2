import { and, eq, sql } from "drizzle-orm";
import { LRUCache } from "lru-cache";
import type { ObjectAddress } from "../../shared/storage";
import { type Hub, perHub } from "../platform/hub";
import { batchLoader } from "../platform/postgres/batch-loader";
import { buckets, objects, type StoredObject } from "./tables";

/**
 * For this long after Postgres has confirmed a bucket's revision, its files are served without asking again. Whatever
 * raises the revision waits as long before it answers, so by then no node can serve the old state. That needs no
 * message between nodes, and no agreement between their clocks.
 */
const LEASE_MS = 20;

export function outlastLookUps(): Promise<void> {
  return Bun.sleep(LEASE_MS + 2);
}

interface Lease {
  revision: number;
  /** In the terms of `performance.now()`. */
  endsAt: number;
  isBeingRenewed: boolean;
}

export interface Found {
  isPublic: boolean;
  object: StoredObject | null;
  lease: Lease;
}

const stateOf = perHub(({ db }) => {
  const query = db
    .select({ id: buckets.id, isPublic: buckets.isPublic, revision: buckets.revision, object: objects })
    .from(buckets)
    .leftJoin(objects, and(eq(objects.bucketId, buckets.id), eq(objects.key, sql.placeholder("key"))))
    .where(and(eq(buckets.projectId, sql.placeholder("projectId")), eq(buckets.name, sql.placeholder("bucket"))))
    .prepare("object_for_download");
  const leases = new LRUCache<string, Lease>({ max: 5000 });
  const files = new LRUCache<string, Found>({ max: 20_000 });

  async function read(address: string): Promise<[string, Found | undefined]> {
    const [projectId, bucket, key] = address.split("\n");
    const endsAt = performance.now() + LEASE_MS;
    const [row] = await query.execute({ projectId, bucket, key });
    if (!row?.object) files.delete(address);
    if (!row) return [address, undefined];
    const known = leases.get(row.id);
    const lease = known?.revision === row.revision ? known : { revision: row.revision, endsAt, isBeingRenewed: false };
    lease.endsAt = Math.max(lease.endsAt, endsAt);
    leases.set(row.id, lease);
    const found = { isPublic: row.isPublic, object: row.object, lease };
    // A new file raises no revision, so that a key is free is never remembered.
    if (row.object) files.set(address, found);
    return [address, found];
  }

  return { files, load: batchLoader(async (addresses) => new Map(await Promise.all(addresses.map(read)))) };
});

/** Undefined if there is no such bucket. It shows every change that was answered before the call. */
export function lookUp(
  hub: Hub,
  projectId: string,
  { bucket, key }: ObjectAddress,
): Found | Promise<Found | undefined> {
  const { files, load } = stateOf(hub);
  const address = `${projectId}\n${bucket}\n${key}`;
  const known = files.get(address);
  const leftMs = known ? known.lease.endsAt - performance.now() : 0;
  if (!known || leftMs <= 0) return load(address, projectId);
  const { lease } = known;
  if (leftMs < LEASE_MS / 2 && !lease.isBeingRenewed) {
    lease.isBeingRenewed = true;
    // After a failure the lease runs out, and the next reader meets the error.
    void Promise.allSettled([load(address, projectId)]).then(() => {
      lease.isBeingRenewed = false;
    });
  }
  return known;
}
