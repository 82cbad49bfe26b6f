import { unref } from "../../runtime/mod.ts";
import { BEHIND_BYTES, type Socket } from "../socket.ts";
import type { Inbox } from "./inbox.ts";

const CHECK_MS = 500;

interface Backlog {
  readonly inbox: Inbox;
  /** When it was last measured. */
  bytes: number;
  /** At the last check. */
  before: number;
}

/**
 * Bounds the sum of what a hub's clients have not read. Past the bound, the messages of the clients
 * that are behind wait, since their answers would add to it. Only clients that are not catching up
 * are dropped, because one large broadcast puts every client behind for a moment.
 */
export class Backlogs {
  readonly #maxBytes: number;
  readonly #behind = new Map<Socket, Backlog>();
  #totalBytes = 0;
  #timer: ReturnType<typeof setTimeout> | undefined;

  constructor(maxBytes: number) {
    this.#maxBytes = maxBytes;
  }

  /** Notes how far a socket is behind, and watches it until it has caught up. */
  add(socket: Socket, inbox: Inbox): void {
    let backlog = this.#behind.get(socket);
    if (!backlog) this.#behind.set(socket, backlog = { inbox, bytes: 0, before: Infinity });
    this.#measure(socket, backlog);
    if (this.#totalBytes > this.#maxBytes) inbox.setHeld(true);
    this.#checkLater();
  }

  #measure(socket: Socket, backlog: Backlog): void {
    const bytes = socket.backlogCost;
    this.#totalBytes += bytes - backlog.bytes;
    backlog.bytes = bytes;
  }

  #checkLater(): void {
    if (this.#timer === undefined) unref(this.#timer = setTimeout(() => this.#check(), CHECK_MS));
  }

  #check(): void {
    this.#timer = undefined;
    for (const [socket, backlog] of this.#behind) this.#measure(socket, backlog);
    const stalled = [...this.#behind].filter(([, { bytes, before }]) => bytes >= before);
    let excess = this.#totalBytes - this.#maxBytes;
    for (const [socket, { bytes }] of stalled.sort((a, b) => b[1].bytes - a[1].bytes)) {
      if (excess <= 0) break;
      // One that has closed, and that the engine cannot drop, keeps its backlog.
      if (socket.drop()) excess -= bytes;
    }
    for (const [socket, backlog] of this.#behind) {
      backlog.before = backlog.bytes;
      const hasCaughtUp = backlog.bytes < BEHIND_BYTES;
      if (hasCaughtUp || excess <= 0) backlog.inbox.setHeld(false);
      if (!hasCaughtUp) continue;
      this.#totalBytes -= backlog.bytes;
      this.#behind.delete(socket);
    }
    if (this.#behind.size > 0) this.#checkLater();
  }
}
