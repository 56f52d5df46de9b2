import { z } from "zod";
import { isJsonObject, type Row } from "./data";
import type { ErrorCode } from "./errors";

export const REALTIME_PATH = "/realtime/v1";
export const CHANNEL_PREFIX = "table:";
export const ROOM_PREFIX = "room:";
export const AUTH_SECONDS = 10;
export const PING_SECONDS = 30;
export const MAX_MESSAGE_BYTES = 64 * 1024;
export const MAX_CHANNELS = 100;

const channel = z
  .string()
  .max(256)
  .regex(/^(table|room):./s, 'must be "table:" and the name of a table, or "room:" and the name of a room');
const room = z
  .string()
  .max(256)
  .regex(/^room:./s, 'must be "room:" and the name of a room');
const object = z.custom<Row>(isJsonObject, "must be an object");

const subscription = { channel, ref: z.string().min(1).max(64).optional(), where: object.optional() };
const subscribe = z.object({
  type: z.literal("subscribe"),
  ...subscription,
  rows: z.boolean().optional(),
  since: z
    .string()
    .regex(/^[\w-]{22}$/, "must be a cursor that the hub sent")
    .nullish(),
});
const unsubscribe = z.object({ type: z.literal("unsubscribe"), ...subscription });
const broadcast = z.object({
  type: z.literal("broadcast"),
  channel: room,
  event: z.string().max(100).optional(),
  payload: z.unknown().optional(),
});
const presence = z.object({ type: z.literal("presence"), channel: room, state: object.nullable() });

export const clientMessage = z.discriminatedUnion(
  "type",
  [
    z.object({ type: z.literal("auth"), access_token: z.string().max(8192) }),
    subscribe,
    unsubscribe,
    broadcast,
    presence,
  ],
  'must be "auth", "subscribe", "unsubscribe", "broadcast" or "presence", in a JSON object',
);
export type ClientMessage = z.infer<typeof clientMessage>;
export type Subscribe = z.infer<typeof subscribe>;
export type Unsubscribe = z.infer<typeof unsubscribe>;
export type RoomRequest = z.infer<typeof broadcast | typeof presence>;

export type RowOperation = "INSERT" | "UPDATE" | "DELETE";

export interface Mutation {
  type: "mutation";
  channel: string;
  ref?: string;
  cursor: string;
  event: RowOperation;
  data: {
    table: string;
    operation: RowOperation;
    id: string | null;
    timestamp: string;
    row?: Row;
    /** The update took the row out of the filter or the subscriber's sight. */
    left?: true;
    /** The key under which the subscriber knew the row, if the row is gone or has another now. */
    oldKey?: Row;
  };
}

/** How Postgres orders a column's values, where a client can do the same. */
export type SortKind = "number" | "time" | "bytes" | "unicode";

export interface Subscribed {
  type: "subscribed";
  channel: string;
  ref?: string;
  /** For a table. */
  cursor?: string;
  /** With `rows`: the columns that tell rows apart, and those that a client can sort by. */
  key?: string[];
  sorts?: Record<string, SortKind>;
  /** For a room: the id under which others see this socket. */
  memberId?: string;
}

/** One socket in a room. `userId` is null for a visitor and for an operator. */
export const roomMember = z.object({ id: z.string(), userId: z.string().nullable() });
export type RoomMember = z.infer<typeof roomMember>;
export type PresentMember = RoomMember & { state: Row };

export interface Broadcast {
  type: "broadcast";
  channel: string;
  from: RoomMember;
  event?: string;
  payload?: unknown;
}

export interface PresenceChange {
  type: "presence";
  channel: string;
  /** Those who are new, or have a new state. */
  joined: PresentMember[];
  left: RoomMember[];
}

export type RealtimeErrorCode =
  | ErrorCode
  | "auth_required"
  | "auth_timeout"
  | "too_many_connections"
  | "too_many_channels"
  | "trigger_missing"
  | "events_missed"
  | "slow_consumer";

export interface RealtimeError {
  type: "error";
  code: RealtimeErrorCode;
  message: string;
  /** Present when the error concerns one channel. */
  channel?: string;
  ref?: string;
  /** With `events_missed`: where the subscription goes on from. */
  cursor?: string;
}

export type ServerMessage =
  | { type: "auth"; status: "ok" }
  | Subscribed
  | { type: "unsubscribed"; channel: string; ref?: string }
  | Mutation
  | Broadcast
  | PresenceChange
  | RealtimeError;

export const realtimeTable = z.object({
  table: z.string().describe("As in a channel: with its schema unless that is on the search path"),
  enabled: z.boolean(),
});
export type RealtimeTable = z.infer<typeof realtimeTable>;

export const roomRule = z.object({
  rule: z
    .string()
    .trim()
    .min(1)
    .max(20_000)
    .nullable()
    .describe('A SQL condition on `room` and `action`, which is "join" or "send". Null closes all rooms.'),
});
