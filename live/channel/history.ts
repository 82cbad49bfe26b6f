import type { Item } from "../../client/feeds/source.ts";
import { eventBytes } from "../live_body.ts";

/** An event, serialised once for all clients. */
export interface Published extends Item {
  /** Whether an event stream gets it as plain text, and not as JSON. */
  readonly isText?: boolean;
  frame?: Uint8Array;
}

/** An event as an event stream has it. It is made once, when a stream first needs it. */
export function frameOf(event: Published): Uint8Array {
  const { id, json, isText } = event;
  return event.frame ??= eventBytes({ id, data: isText ? JSON.parse(json) : json });
}

/** The form of an event's id, which is also a cursor. */
export const CURSOR = /^[\da-f]{8}-\d{1,15}$/;

/** Gives a function that makes ids. They are unique across processes and restarts. */
export function idMaker(): () => string {
  const origin = crypto.randomUUID().slice(0, 8);
  let count = 0;
  return () => `${origin}-${count++}`;
}

/** A channel's latest events. A position is the number of an event here, and means nothing elsewhere. */
export class History {
  readonly #capacity: number;
  readonly #events = new Map<number, Published>();
  readonly #positions = new Map<string, number>();
  #latest = 0;
  /** The cursor of the position before the oldest event. */
  #start: string;

  constructor(capacity: number, start: string) {
    this.#capacity = capacity;
    this.#start = start;
  }

  /** The position of the newest event. */
  get latest(): number {
    return this.#latest;
  }

  /** The position of the last event that has left the history. */
  get forgotten(): number {
    return this.#latest - this.#events.size;
  }

  /** The event at a position after `forgotten`. */
  at(position: number): Published {
    return this.#events.get(position)!;
  }

  /** The cursor of a position from `forgotten` on. */
  cursorAt(position: number): string {
    return this.#events.get(position)?.id ?? this.#start;
  }

  /** The position of a cursor, or -1 if it is too old or unknown. */
  positionOf(cursor: string): number {
    return cursor === this.#start ? this.forgotten : this.#positions.get(cursor) ?? -1;
  }

  add(id: string, json: string, isText: boolean): Published {
    const event = { id, json, isText, frame: undefined };
    this.#events.set(++this.#latest, event);
    this.#positions.set(id, this.#latest);
    const oldest = this.#events.get(this.#latest - this.#capacity);
    if (oldest) {
      this.#events.delete(this.#latest - this.#capacity);
      this.#positions.delete(this.#start = oldest.id);
    }
    return event;
  }

  /** Forgets everything, so that every earlier cursor and position meets a gap. */
  restart(start: string): void {
    this.#events.clear();
    this.#positions.clear();
    this.#latest++;
    this.#start = start;
  }
}
