import { unref } from "../../runtime/mod.ts";
import { BEHIND_BYTES, type Socket } from "../socket.ts";

const CHECK_MS = 500;

/**
 * Bounds the sum of what a hub's clients have not read. Only clients that are not catching up are
 * dropped for it, because one large broadcast puts every client behind for a moment.
 */
export class Backlogs {
  readonly #maxBytes: number;
  /** The sockets that are behind, each with its backlog at the last check. */
  readonly #behind = new Map<Socket, number>();
  #timer: ReturnType<typeof setTimeout> | undefined;

  constructor(maxBytes: number) {
    this.#maxBytes = maxBytes;
  }

  /** Watches a socket until it has caught up. */
  add(socket: Socket): void {
    if (!this.#behind.has(socket)) this.#behind.set(socket, Infinity);
    this.#checkLater();
  }

  #checkLater(): void {
    if (this.#timer === undefined) unref(this.#timer = setTimeout(() => this.#check(), CHECK_MS));
  }

  #check(): void {
    this.#timer = undefined;
    const stalled: [Socket, number][] = [];
    let total = 0;
    for (const [socket, before] of this.#behind) {
      const bytes = socket.backlogCost;
      total += bytes;
      if (bytes < BEHIND_BYTES) this.#behind.delete(socket);
      else this.#behind.set(socket, bytes);
      if (bytes >= before) stalled.push([socket, bytes]);
    }
    for (const [socket, bytes] of stalled.sort((a, b) => b[1] - a[1])) {
      if (total <= this.#maxBytes) break;
      total -= bytes;
      socket.drop();
    }
    if (this.#behind.size > 0) this.#checkLater();
  }
}
