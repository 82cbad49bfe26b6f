import { toBytes } from "../context/responses.ts";
import type { Context } from "../context/types.ts";
import { HttpError, quote } from "../http/errors.ts";
import { checkDelay, checkLimit, checkOptions } from "../http/options.ts";
import { formatEvent } from "../http/sse.ts";
import { DEFAULT_KEEP_ALIVE_MS, eventResponse, type LiveBody } from "./live_body.ts";

/** Options of a {@linkcode Channel}. */
export interface ChannelOptions {
  /** How many events are kept for clients that come back. Default: 1000. */
  history?: number;
  /** How long a poll is held when there is nothing new. Default: 25 000. */
  pollTimeoutMs?: number;
}

/** An event, serialised once for all clients. */
interface Published {
  readonly json: string;
  readonly frame: Uint8Array;
}

/** One poll's reply stops growing here. Its cursor leads on to the rest. */
const MAX_POLL_BYTES = 1024 * 1024;
const CURSOR = /^([\da-f]{8})-(\d{1,15})$/;
const POLL_INIT = { headers: { "content-type": "application/json", "cache-control": "no-store" } };

/**
 * Events for any number of clients, by SSE or long-poll. A client that comes back gets what it
 * missed, or is told that it cannot.
 *
 * ```ts
 * import { Channel, Router } from "@porch/porch";
 *
 * const alarms = new Channel<{ device: string }>();
 * new Router().get("/alarms/events", alarms.sse).get("/alarms/poll", alarms.poll);
 * alarms.publish({ device: "pump" });
 * ```
 */
export class Channel<T = unknown> {
  readonly #capacity: number;
  readonly #pollTimeoutMs: number;
  /** By sequence number, from 1. */
  readonly #history = new Map<number, Published>();
  readonly #streams = new Set<LiveBody>();
  readonly #polls = new Set<() => void>();
  /** Tells this channel's cursors from those of before a restart. */
  readonly #epoch = crypto.randomUUID().slice(0, 8);
  #latest = 0;

  /** Makes a channel with no events. */
  constructor(options: ChannelOptions = {}) {
    checkOptions("Channel", options, ["history", "pollTimeoutMs"]);
    this.#capacity = checkLimit("history", options.history ?? 1000, 1);
    this.#pollTimeoutMs = checkDelay("pollTimeoutMs", options.pollTimeoutMs ?? 25_000);
  }

  /** Sends an event to every client, and gives its id. */
  publish(data: T): string {
    const json = JSON.stringify(data) ?? "null";
    const id = this.#cursor(++this.#latest);
    const frame = toBytes(formatEvent({ id, data: typeof data === "string" ? data : json }));
    this.#history.set(this.#latest, { json, frame });
    this.#history.delete(this.#latest - this.#capacity);
    for (const body of this.#streams) body.push(frame);
    for (const wake of this.#polls) wake();
    return id;
  }

  /** The handler for EventSource. It resumes from `Last-Event-ID`, or from `?after=`. */
  readonly sse: (ctx: Context) => Response = (ctx) => {
    const cursor = ctx.header("last-event-id") || ctx.query("after");
    const position = cursor ? this.#position(cursor) : this.#latest;
    return eventResponse(
      ctx,
      DEFAULT_KEEP_ALIVE_MS,
      (body) => this.#feed(body, position, ctx.signal),
    );
  };

  /** The handler for `GET ?after=CURSOR`. It gives `{ events: [{ id, data }], cursor, gap }`. */
  readonly poll: (ctx: Context) => Promise<Response> = async (ctx) => {
    const cursor = ctx.query("after");
    if (cursor && !CURSOR.test(cursor)) {
      throw new HttpError(
        400,
        `Cannot read query parameter "after": ${
          quote(cursor)
        } is not a cursor. Leave it out to get one`,
      );
    }
    const position = cursor ? this.#position(cursor) : this.#latest;
    if (cursor && position === this.#latest && ctx.method !== "HEAD") {
      await this.#nextEvent(ctx.signal);
    }

    const events: string[] = [];
    let sent = Math.max(position, this.#forgotten);
    for (let size = 0; sent < this.#latest && size < MAX_POLL_BYTES;) {
      const { json } = this.#history.get(++sent)!;
      events.push(`{"id":"${this.#cursor(sent)}","data":${json}}`);
      size += json.length;
    }
    return ctx.text(
      `{"events":[${events}],"cursor":"${this.#cursor(sent)}","gap":${position < this.#forgotten}}`,
      POLL_INIT,
    );
  };

  /** The number of the last event that has left the history. */
  get #forgotten(): number {
    return this.#latest - this.#history.size;
  }

  #cursor(sequence: number): string {
    return `${this.#epoch}-${sequence}`;
  }

  /** The number of the last event that a cursor's holder has seen, or -1 if it is not ours. */
  #position(cursor: string): number {
    const [, epoch, sequence] = CURSOR.exec(cursor) ?? [];
    return epoch === this.#epoch && Number(sequence) <= this.#latest ? Number(sequence) : -1;
  }

  #nextEvent(signal: AbortSignal): Promise<void> {
    return new Promise((resolve) => {
      if (signal.aborted) return resolve();
      const wake = (): void => {
        clearTimeout(timer);
        this.#polls.delete(wake);
        resolve();
      };
      const timer = setTimeout(wake, this.#pollTimeoutMs);
      this.#polls.add(wake);
      signal.addEventListener("abort", wake);
    });
  }

  async #feed(body: LiveBody, position: number, signal: AbortSignal): Promise<void> {
    // An id before any event, so that a browser which loses a quiet stream still knows its place.
    if (position >= this.#forgotten) {
      body.push(toBytes(formatEvent({ id: this.#cursor(position) })));
    }
    // The history goes at the client's pace, so it may move on meanwhile.
    while (position < this.#latest && body.open) {
      if (position >= this.#forgotten) await body.write(this.#history.get(++position)!.frame);
      else {
        position = this.#forgotten;
        body.push(toBytes(formatEvent({ event: "gap", id: this.#cursor(position), data: {} })));
      }
    }
    if (!body.open) return;
    this.#streams.add(body);
    await new Promise((resolve) => signal.addEventListener("abort", resolve));
    this.#streams.delete(body);
  }
}
