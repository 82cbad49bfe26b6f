import { reportError } from "../../client/report.ts";
import type { Context } from "../../context/types.ts";
import { HttpError, quote } from "../../http/errors.ts";
import { checkDelay, checkLimit, checkOptions } from "../../util/options.ts";
import { Audience } from "./audience.ts";
import type { ChannelLog } from "./log.ts";
import { CURSOR, History, idMaker } from "./history.ts";
import { DEFAULT_KEEP_ALIVE_MS, eventBytes, eventResponse, type LiveBody } from "../live_body.ts";
import { SharedLog } from "./shared_log.ts";

/** Options of a {@linkcode Channel}. */
export interface ChannelOptions {
  /** How many events are kept for clients that come back. Default: 1000. */
  history?: number;
  /** How long a poll is held when there is nothing new. Default: 25 000. */
  pollTimeoutMs?: number;
  /** Shares the events with the channels of other processes, so that each honours every cursor. */
  log?: ChannelLog;
  /** The log failed. It is called once for each outage of reading, and of appending. Default: log it. */
  onError?(error: unknown): void;
}

/** One poll's reply stops growing here. Its cursor leads on to the rest. */
const MAX_POLL_BYTES = 1024 * 1024;
const POLL_INIT = { headers: { "content-type": "application/json", "cache-control": "no-store" } };

function gapFrame(cursor: string): Uint8Array {
  return eventBytes({ event: "gap", id: cursor, data: {} });
}

function toJson(data: unknown): string {
  return JSON.stringify(data) ?? "null";
}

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
  readonly #pollTimeoutMs: number;
  readonly #nextId = idMaker();
  readonly #history: History;
  readonly #audience = new Audience();
  /** With a log, the history is a copy of its end, and an event enters only by way of the log. */
  readonly #log: SharedLog | undefined;

  /** Makes a channel. It has no events, or those of its log. */
  constructor(options: ChannelOptions = {}) {
    checkOptions("Channel", options, ["history", "pollTimeoutMs", "log", "onError"]);
    this.#history = new History(checkLimit("history", options.history ?? 1000, 1), this.#nextId());
    this.#pollTimeoutMs = checkDelay("pollTimeoutMs", options.pollTimeoutMs ?? 25_000);
    const { log } = options;
    if (log === undefined) return;
    if (typeof log?.append !== "function" || typeof log.read !== "function") {
      throw new TypeError("Cannot use this log: pass an object with append and read");
    }
    this.#log = new SharedLog(log, this.#nextId, {
      event: (id, json) => {
        // A broker's client may send an append again when its answer was lost.
        if (this.#history.positionOf(id) >= 0) return;
        this.#add(id, json, json.startsWith('"') ? JSON.parse(json) : json);
      },
      restart: (cursor) => {
        this.#history.restart(cursor);
        this.#audience.send(gapFrame(cursor));
      },
      error: (error) => reportError("A channel's log failed:", options, error),
    });
  }

  /**
   * Sends an event to every client, and gives its id. If a log then fails to store it, `onError` is
   * called and the clients are told of a gap.
   *
   * The id is a cursor, to be treated as opaque text. Without a log, only this channel in this
   * process knows it. With one, other processes know it once the event is stored.
   */
  publish(data: T): string {
    const json = toJson(data);
    const id = this.#nextId();
    if (this.#log) this.#log.append({ id, json }, false);
    else this.#add(id, json, typeof data === "string" ? data : json);
    return id;
  }

  /** Like `publish`, but resolves once the log has the event, and rejects with a 503 if it fails. */
  async publishAndWait(data: T): Promise<string> {
    if (!this.#log) return this.publish(data);
    const event = { json: toJson(data), id: this.#nextId() };
    await this.#log.append(event, true);
    return event.id;
  }

  /** Stops following the log, and resolves when the events that wait for it are stored or have failed. */
  async close(): Promise<void> {
    await this.#log?.close();
  }

  /**
   * The handler for EventSource. It resumes from `Last-Event-ID`, or from `?after=`. If the log is
   * down and the cursor is new to this process, the stream ends at once, and the browser tries
   * again.
   */
  readonly sse: (ctx: Context) => Response = (ctx) => {
    const cursor = ctx.header("last-event-id") || ctx.query("after");
    const history = this.#history;
    // Taken before the response opens, so that a page gets whatever happens after its "open" event.
    const position = cursor ? history.positionOf(cursor) : history.latest;
    return eventResponse(ctx, DEFAULT_KEEP_ALIVE_MS, {
      start: async (body) => {
        const from = this.#log ? await this.#positionInLog(cursor, position, body) : position;
        if (from !== undefined) await this.#feed(body, from, ctx.signal);
      },
      flush: () => this.#audience.flush(),
    });
  };

  /**
   * The handler for `GET ?after=CURSOR`. It gives `{ events: [{ id, data }], cursor, gap }`. It
   * answers as soon as there is a newer event, or with none at the timeout.
   */
  readonly poll: (ctx: Context) => Promise<Response> = async (ctx) => {
    const cursor = ctx.query("after");
    if (cursor && !CURSOR.test(cursor)) {
      const why = `${quote(cursor)} is not a cursor. Leave it out to get one`;
      throw new HttpError(400, `Cannot read query parameter "after": ${why}`);
    }
    const history = this.#history;
    const log = this.#log;
    // Another process may have read further than this one.
    if (log && (!cursor || history.positionOf(cursor) < 0)) await log.find(cursor);
    const position = cursor ? history.positionOf(cursor) : history.latest;
    if (cursor && position === history.latest && ctx.method !== "HEAD") {
      log?.checkHealth();
      await this.#audience.nextEvent(ctx.signal, this.#pollTimeoutMs);
    }

    const events: string[] = [];
    let sent = Math.max(position, history.forgotten);
    for (let size = 0; sent < history.latest && size < MAX_POLL_BYTES;) {
      const { id, json } = history.at(++sent);
      events.push(`{"id":"${id}","data":${json}}`);
      size += json.length;
    }
    const gap = position < history.forgotten;
    return ctx.text(
      `{"events":[${events}],"cursor":"${history.cursorAt(sent)}","gap":${gap}}`,
      POLL_INIT,
    );
  };

  #add(id: string, json: string, text: string): void {
    this.#audience.send(this.#history.add(id, json, text).frame);
  }

  /**
   * The position where a stream starts, after reading the log if `position` was not in the history.
   * Undefined if the log is down. The stream then ends, because a browser reconnects after a stream
   * that has ended, but not after an error status.
   */
  async #positionInLog(
    cursor: string | undefined,
    position: number,
    body: LiveBody,
  ): Promise<number | undefined> {
    // Position 0 is from before the log was first read.
    if (position > 0) return position;
    try {
      await this.#log!.find(cursor);
    } catch {
      // Any cursor that no process knows will do, to give it a gap when it comes back.
      if (!cursor) body.push(eventBytes({ id: this.#nextId() }));
      return undefined;
    }
    if (cursor) return this.#history.positionOf(cursor);
    // There is no telling which events came after the stream opened, unless there are none.
    const { latest, forgotten } = this.#history;
    if (latest > forgotten) body.push(gapFrame(this.#history.cursorAt(latest)));
    return latest;
  }

  async #feed(body: LiveBody, position: number, signal: AbortSignal): Promise<void> {
    const history = this.#history;
    // An id before any event, so that a browser which loses a quiet stream still has a cursor.
    if (position >= history.forgotten) body.push(eventBytes({ id: history.cursorAt(position) }));
    // The history is sent as fast as the client reads, so events may be added or dropped meanwhile.
    while (position < history.latest && body.open) {
      if (position >= history.forgotten) await body.write(history.at(++position).frame);
      else {
        position = history.forgotten;
        body.push(gapFrame(history.cursorAt(position)));
      }
    }
    if (body.open) await this.#audience.stream(body, signal);
  }
}
