import { hasCode } from "./error.js";
import { type CallOptions, type Http, segment } from "./http.js";
import { queryString } from "./query-string.js";
import { RESUMABLE_FROM, type ResumableOptions, type ResumableUpload, startUpload, uploadIdOf } from "./resumable.js";
import { createUploadQueue } from "./upload-queue.js";

export interface BucketSettings {
  isPublic?: boolean;
  /** Bytes; 0 means no limit. */
  maxFileSize?: number;
  /** Such as "image/*,application/pdf". */
  allowedMimeTypes?: string | null;
}

export interface Bucket extends Required<BucketSettings> {
  id: string;
  name: string;
  createdAt: string;
}

export interface StoredObject {
  id: string;
  key: string;
  size: number;
  mimeType: string;
  createdAt: string;
}

type Content = NonNullable<RequestInit["body"]>;
/** Without `type`, a Blob's own counts; for bytes the hub guesses it from the key. */
type UploadOptions = { type?: string; signal?: AbortSignal };

export interface DownloadOptions {
  width?: number;
  height?: number;
  /** "cover", the default, crops to fill both sides. "contain" fits within them. */
  fit?: "cover" | "contain";
  format?: "webp" | "jpeg" | "png";
  quality?: number;
  /** Sends the file as an attachment, under its own name or this one. */
  download?: boolean | string;
}

/** Without `overwrite`, a file at the destination is a 409 `object_exists`. */
type TransferOptions = { toBucket?: string; overwrite?: boolean };

/** Buckets, `moveFolder` and `usage` need the Database key. Without it, the rest is up to the policies. */
export interface Files {
  createBucket(name: string, settings?: BucketSettings): Promise<Bucket>;
  updateBucket(name: string, settings: BucketSettings): Promise<Bucket>;
  deleteBucket(name: string): Promise<{ deleted: boolean }>;
  listBuckets(): Promise<(Bucket & { bytes: number; _count: { objects: number } })[]>;
  /** A Blob above 16 MiB, or one with `onProgress`, goes up as `uploadResumable` sends it. */
  upload(
    bucket: string,
    key: string,
    content: Content,
    options?: UploadOptions & ResumableOptions,
  ): Promise<StoredObject>;
  /** Sends a file in pieces, and goes on by itself after a lost connection. */
  uploadResumable(
    bucket: string,
    key: string,
    file: Blob,
    options?: UploadOptions & ResumableOptions,
  ): ResumableUpload<StoredObject>;
  move(bucket: string, key: string, toKey: string, options?: TransferOptions): Promise<StoredObject>;
  copy(bucket: string, key: string, toKey: string, options?: TransferOptions): Promise<StoredObject>;
  /** Prefixes end with a slash. An empty `toPrefix` is the top of the bucket. */
  moveFolder(
    bucket: string,
    prefix: string,
    toPrefix: string,
    options?: { toBucket?: string },
  ): Promise<{ moved: number }>;
  download(bucket: string, key: string, options?: DownloadOptions): Promise<Response>;
  delete(bucket: string, key: string): Promise<{ deleted: boolean }>;
  list(
    bucket: string,
    page?: { prefix?: string; limit?: number; offset?: number },
  ): Promise<{ objects: StoredObject[]; count: number }>;
  /** What lies directly under the prefix. `cursor` is the previous page's `nextCursor`. */
  browse(
    bucket: string,
    page?: { prefix?: string; limit?: number; cursor?: string },
  ): Promise<{ folders: string[]; objects: StoredObject[]; nextCursor: string | null }>;
  /** `prefix` ends with a slash. */
  deleteFolder(bucket: string, prefix: string): Promise<{ deleted: number }>;
  usage(): Promise<{ bytes: number; objects: number; quota: number; unfinishedBytes?: number }>;
  /** A URL that works without a key, for one method and `expiresIn` seconds. */
  sign(
    bucket: string,
    key: string,
    grant: { expiresIn: number; method?: "GET" | "PUT" } & DownloadOptions,
  ): Promise<string>;
  uploadSigned(url: string, content: Content, options?: UploadOptions): Promise<StoredObject>;
  /** The address of a file in a public bucket. */
  publicUrl(bucket: string, key: string, options?: DownloadOptions): string;
}

const objectPath = (bucket: string, key: string): string =>
  `/storage/object/${[bucket, ...key.split("/")].map(segment).join("/")}`;

function withOptions(url: string, { download, ...image }: DownloadOptions = {}): string {
  const query = queryString({ ...image, download: download === true ? "" : download || undefined });
  return url + (url.includes("?") ? query.replace("?", "&") : query);
}

/** `http` adds no credential, and `caller` adds the one for data. */
export function createFiles(http: Http, caller: Http): Files {
  const data = async <Data>(route: string, options?: CallOptions, via = caller): Promise<Data> =>
    (await via.call<{ data: Data }>(route, options)).data;
  const transfer =
    (verb: string): Files["move"] =>
    (bucket, key, toKey, options) =>
      data(`POST /storage/${verb}`, { json: { ...options, bucket, key, toKey } });
  const uploadResumable: Files["uploadResumable"] = (bucket, key, file, options) => {
    const query = queryString({ bucket, key, type: options?.type ?? file.type });
    const one = (id: string): string => `/storage/resumable/${segment(id)}`;
    return startUpload(
      {
        create: (headers) => caller.send(`POST /storage/resumable${query}`, { headers }).then(uploadIdOf),
        status: (id) => data(`GET ${one(id)}`),
        append: (id, headers, body, signal) => caller.send(`PATCH ${one(id)}`, { headers, body, signal }),
        terminate: (id, headers) => caller.send(`DELETE ${one(id)}`, { headers }),
      },
      file,
      options,
    );
  };
  const inTurn = createUploadQueue();
  function put(
    target: string,
    body: Content,
    { type, signal }: UploadOptions = {},
    via = caller,
  ): Promise<StoredObject> {
    const send = (): Promise<StoredObject> =>
      data(`PUT ${target}`, { body, signal, headers: type ? { "content-type": type } : {} }, via);
    // A stream may take as long as its source likes, and must not hold up the others.
    return "getReader" in Object(body) ? send() : inTurn(send, signal);
  }

  return {
    createBucket: (name, settings) => data("POST /storage/buckets", { json: { ...settings, name } }),
    updateBucket: (name, settings) => data("PATCH /storage/buckets", { json: { ...settings, name } }),
    deleteBucket: (name) => data("DELETE /storage/buckets", { json: { name } }),
    listBuckets: () => data("GET /storage/buckets"),
    upload: async (bucket, key, content, options) =>
      typeof Blob === "function" &&
      content instanceof Blob &&
      (content.size > RESUMABLE_FROM || options?.onProgress || options?.id)
        ? uploadResumable(bucket, key, content, options).done
        : put(objectPath(bucket, key), content, options),
    uploadResumable,
    move: transfer("move"),
    copy: transfer("copy"),
    moveFolder: (bucket, prefix, toPrefix, options) =>
      data("POST /storage/folder/move", { json: { ...options, bucket, prefix, toPrefix } }),
    async download(bucket, key, options) {
      const route = `GET ${withOptions(objectPath(bucket, key), options)}`;
      // A public bucket needs no session.
      return caller
        .send(route)
        .catch((error: unknown) => (hasCode(error, ["no_session"]) ? http.send(route) : Promise.reject(error)));
    },
    delete: async (bucket, key) => data(`DELETE ${objectPath(bucket, key)}`),
    list: (bucket, page) => data("POST /storage/list", { json: { ...page, bucket } }),
    browse: (bucket, page) => data("POST /storage/browse", { json: { ...page, bucket } }),
    deleteFolder: (bucket, prefix) => data("DELETE /storage/folder", { json: { bucket, prefix } }),
    usage: () => data("GET /storage/usage"),
    async sign(bucket, key, { expiresIn, method, ...options }) {
      const { url } = await data<{ url: string }>("POST /storage/sign", { json: { bucket, key, expiresIn, method } });
      return withOptions(url, options);
    },
    // The URL may be anyone's, so the credential stays here.
    uploadSigned: (url, content, options) => put(url, content, options, http),
    publicUrl: (bucket, key, options) => withOptions(http.base + objectPath(bucket, key), options),
  };
}
