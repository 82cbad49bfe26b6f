import { encode, type Encoded, Unread } from "./codec.ts";
import {
  ABORT,
  EXTENDED_PROTOCOL,
  FEED_PROTOCOL,
  isRequest,
  ITEM,
  MESSAGE,
  PROTOCOL,
  protocolFor,
  PROTOCOLS,
  RESULT,
} from "./frames.ts";
import type { Lent } from "./loan.ts";

/** How many calls and messages may wait for a connection. */
const MAX_WAITING = 10_000;

/** How much may wait while a Blob is read. Each frame counts as at least `MIN_FRAME_BYTES`. */
const MAX_HELD_BYTES = 64 * 1024 * 1024;
const MIN_FRAME_BYTES = 1024;

interface Waiting {
  readonly kind: number;
  readonly id: number;
  /** The oldest version whose far end can read it. */
  readonly needs: string;
  readonly cost: number;
  data: Encoded | Unread;
}

/** What an outbox needs of its end. */
export interface OutboxOwner {
  write(data: Encoded): void;
  /** A frame that had been accepted turned out to be impossible to send. */
  undeliverable(kind: number, id: number, error: unknown): void;
  /** The far end asks for replies faster than they can be sent. */
  overflowed(): void;
}

function unsupportedByPeer(needs: string): TypeError {
  const what = needs === FEED_PROTOCOL ? "subscribe" : "send a function, signal or Blob";
  return new TypeError(`Cannot ${what}: update Porch at the far end`);
}

/** Sends frames in order. They wait while there is no connection, and while a Blob is read. */
export class Outbox {
  readonly #owner: OutboxOwner;
  readonly #maxBytes: number;
  /** A request is under its id, so that it can be withdrawn. Other frames have negative keys. */
  readonly #queue = new Map<number, Waiting>();
  #lastKey = 0;
  #heldBytes = 0;
  #reading: Waiting | undefined;
  #isOpen = false;
  /** The versions that the far end speaks. */
  #spoken = [PROTOCOL];

  constructor(owner: OutboxOwner, maxBytes: number) {
    this.#owner = owner;
    this.#maxBytes = maxBytes;
  }

  /** Gives the frame's length, or throws. With `lent`, it may hold functions and signals. */
  post(frame: unknown[], lent?: Lent): number {
    const data = encode(frame, this.#maxBytes, lent);
    const kind = frame[0] as number, id = frame[1] as number;
    const isUnread = data instanceof Unread;
    const needs = kind <= MESSAGE && (isUnread || lent?.length)
      ? EXTENDED_PROTOCOL
      : protocolFor(kind);
    if (this.#isOpen && !this.#spoken.includes(needs)) throw unsupportedByPeer(needs);
    if (this.#isOpen && !isUnread && this.#queue.size === 0) this.#owner.write(data);
    else {
      const cost = Math.max(isUnread ? data.heldBytes : data.length, MIN_FRAME_BYTES);
      this.#hold({ kind, id, needs, cost, data });
    }
    return data.length;
  }

  /** Takes back a request, and says whether it was still unsent. */
  withdraw(id: number): boolean {
    if (!this.#remove(id)) return false;
    this.#flush();
    return true;
  }

  /** What `postFirst` posts goes before the frames that have waited. */
  open(protocol: string | undefined, postFirst: () => void): void {
    const waited = [...this.#queue];
    this.#queue.clear();
    this.#isOpen = true;
    this.#spoken = PROTOCOLS.slice(PROTOCOLS.indexOf(protocol!));
    postFirst();
    for (const [key, waiting] of waited) this.#queue.set(key, waiting);
    this.#flush();
  }

  /** Unsent messages can wait for the next connection. All else belonged to this one. */
  lose(keepMessages: boolean): void {
    this.#isOpen = false;
    for (const [key, { kind }] of this.#queue) {
      if (!keepMessages || kind !== MESSAGE) this.#remove(key);
    }
  }

  #hold(waiting: Waiting): void {
    const { kind, id, cost } = waiting;
    const isOwn = isRequest(kind) || kind === MESSAGE;
    if (!this.#isOpen) {
      // An abort is never refused, and the calls that wait bound how many there can be.
      if (!isOwn && kind !== ABORT) return;
      if (isOwn && this.#queue.size >= MAX_WAITING) {
        throw new RangeError(`Cannot send: ${MAX_WAITING} messages wait for a connection`);
      }
    } else if (this.#heldBytes > MAX_HELD_BYTES + (isOwn ? 0 : 4 * this.#maxBytes)) {
      if (isOwn) throw new RangeError("Cannot send: over 64 MiB wait for a Blob to be read");
      return this.#owner.overflowed();
    }
    this.#queue.set(isRequest(kind) ? id : --this.#lastKey, waiting);
    this.#heldBytes += cost;
    this.#flush();
  }

  #remove(key: number): boolean {
    this.#heldBytes -= this.#queue.get(key)?.cost ?? 0;
    return this.#queue.delete(key);
  }

  #flush(): void {
    for (const [key, waiting] of this.#queue) {
      if (!this.#isOpen) return;
      const { needs } = waiting;
      if (!this.#spoken.includes(needs)) this.#refuse(key, waiting, unsupportedByPeer(needs));
      else if (waiting.data instanceof Unread) return void this.#read(key, waiting, waiting.data);
      else {
        this.#remove(key);
        this.#owner.write(waiting.data);
      }
    }
  }

  /** One at a time, so that a queue of large files takes little memory. */
  async #read(key: number, waiting: Waiting, unread: Unread): Promise<void> {
    if (this.#reading === waiting) return;
    this.#reading = waiting;
    try {
      waiting.data = await unread.read();
    } catch (error) {
      this.#refuse(key, waiting, error);
    }
    if (this.#reading === waiting) this.#reading = undefined;
    this.#flush();
  }

  #refuse(key: number, { kind, id }: Waiting, error: unknown): void {
    if (!this.#remove(key)) return;
    // What follows a stream's lost item is dropped, so that the stream cannot look complete.
    for (const [later, other] of this.#queue) {
      if (kind === ITEM && other.id === id && other.kind >= RESULT && other.kind <= ITEM) {
        this.#remove(later);
      }
    }
    this.#owner.undeliverable(kind, id, error);
  }
}
