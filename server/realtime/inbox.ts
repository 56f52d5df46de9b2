import { MIB } from "../../shared/limits";
import type { Peer } from "./peer";

export const MAX_INBOX_BYTES = 32 * MIB;
/** What a waiting message takes beside its text. */
const BYTES_PER_MESSAGE = 512;

/** Counts the messages that wait for an answer, over all sockets of a user, or of an IP address that has shown no token. */
export class Inbox {
  private readonly held = new Map<string, number>();

  /** Gives the function that lets go of the message, or nothing if its sender has no room. */
  hold(peer: Peer, frame: string | Buffer): (() => void) | undefined {
    const sender = peer.user?.caller ?? peer.network;
    const bytes = frame.length + BYTES_PER_MESSAGE;
    if ((this.held.get(sender) ?? 0) + bytes > MAX_INBOX_BYTES) return undefined;
    this.add(sender, bytes);
    return () => this.add(sender, -bytes);
  }

  private add(sender: string, bytes: number): void {
    const total = (this.held.get(sender) ?? 0) + bytes;
    if (total === 0) this.held.delete(sender);
    else this.held.set(sender, total);
  }
}
