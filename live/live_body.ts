import { partsOf } from "../context.ts";
import type { RequestParts } from "../context/parts.ts";
import { toBytes } from "../context/responses.ts";
import type { Context } from "../context/types.ts";
import type { Connection } from "../engines/connection.ts";
import { cutOff } from "../engines/special_responses.ts";
import { formatEvent, type ServerEvent } from "../http/sse.ts";
import { loggable } from "../runtime/descriptors.ts";
import { unref } from "../runtime/mod.ts";

/** Past this backlog a write waits for the client. */
const WAIT_BYTES = 64 * 1024;
/** Past this one the response is cut, for a writer that does not wait. */
const MAX_BACKLOG_BYTES = 16 * 1024 * 1024;
/** The estimated overhead of a queued chunk. */
const CHUNK_BYTES = 64;
/** How long a writer and a fast client may keep the event loop to themselves. */
const TURN_MS = 20;

/** What fills a live body. It starts when the response is first read, so never if it is dropped. */
export interface Producer {
  start(body: LiveBody): unknown;
  /** How long it may go on once the server is stopping, before the response is cut. 0 ends it cleanly. */
  stopGraceMs: number;
  /** Pushes what it still holds, because the response is about to end. */
  flush?(): void;
  /** Called once, when nothing more will be sent. */
  release?(): void;
}

/** The body of a live response: bounded, and safe to write to after the client has left. */
export class LiveBody {
  readonly stream: ReadableStream<Uint8Array>;
  readonly #connection: Connection;
  readonly #describe: () => string;
  readonly #producer: Producer;
  #controller!: ReadableStreamDefaultController<Uint8Array>;
  #open = true;
  #started = false;
  #failing = false;
  /** Whether the producer ended the response itself. */
  #finished = false;
  #drained: PromiseWithResolvers<boolean> | undefined;
  #turnEndsAt = 0;
  #lateWrites = 0;
  #unreadChunks = 0;
  #graceTimer: ReturnType<typeof setTimeout> | undefined;

  constructor({ connection, position, target }: RequestParts, producer: Producer) {
    this.#connection = connection;
    this.#describe = () => `${connection.method} ${position.route.describe(target)}`;
    this.#producer = producer;
    connection.retain();
    void connection.signal; // Deno's must be asked for before the client can have left.
    this.stream = new ReadableStream({
      start: (controller) => void (this.#controller = controller),
      pull: () => this.#pulled(),
      cancel: () => {
        this.#markClosed();
        if (connection.method !== "HEAD") connection.abort();
      },
    }, { highWaterMark: 0, size: (chunk) => chunk!.length + CHUNK_BYTES });
  }

  get open(): boolean {
    return this.#open;
  }

  /** How many chunks have been queued since the client last had them all. */
  get unreadChunks(): number {
    return this.#unreadChunks;
  }

  get #backlog(): number {
    return -(this.#controller.desiredSize ?? 0);
  }

  /** Queues bytes, which it keeps, without waiting. False if they will never be sent. */
  push(bytes: Uint8Array): boolean {
    if (!this.#open) return false;
    if (this.#backlog > MAX_BACKLOG_BYTES) this.#cut("The client is too far behind");
    else if (bytes.length > 0) {
      this.#unreadChunks++;
      this.#controller.enqueue(bytes);
    }
    return this.#open;
  }

  /** Queues bytes, and resolves when there is room for more. */
  write(bytes: Uint8Array): Promise<boolean> {
    if (!this.push(bytes)) {
      if (this.#finished && this.#lateWrites === 0) {
        this.#log("its callback has returned. Keep that pending for as long as you write");
      }
      // A loop that never looks at its signal must neither freeze the process nor keep it alive.
      return ++this.#lateWrites < 100
        ? Promise.resolve(false)
        : new Promise((resolve) => unref(setTimeout(resolve, 1, false)));
    }
    return this.room(WAIT_BYTES) ?? Promise.resolve(true);
  }

  /** Undefined if a writer may go on at once. It waits for a longer backlog, and for its next turn. */
  room(maxBacklogBytes: number): Promise<boolean> | undefined {
    if (this.#backlog > maxBacklogBytes) return (this.#drained ??= Promise.withResolvers()).promise;
    if (performance.now() < this.#turnEndsAt) return undefined;
    return new Promise((resolve) =>
      setTimeout(() => {
        this.#turnEndsAt = performance.now() + TURN_MS;
        resolve(this.#open);
      })
    );
  }

  #pulled(): void {
    this.#unreadChunks = 0;
    this.#drained?.resolve(true);
    this.#drained = undefined;
    if (this.#failing) this.#failAfterFlush();
    else if (!this.#started && this.#connection.method !== "HEAD") this.#run();
  }

  async #run(): Promise<void> {
    this.#started = true;
    const { signal } = this.#connection;
    if (signal.aborted) return this.#aborted();
    signal.addEventListener("abort", () => this.#aborted());
    this.#turnEndsAt = performance.now() + TURN_MS;
    try {
      await this.#producer.start(this);
      this.#finished = this.#open;
      this.#end();
    } catch (error) {
      if (!signal.aborted || (error as Error | null)?.name !== "AbortError") this.#log(error);
      if (!this.#markClosed()) return;
      // The client gets what was written, and then an end that it can tell from a complete one.
      this.#failing = true;
      if (this.#backlog === 0) this.#failAfterFlush();
    }
  }

  #log(why: unknown): void {
    console.error("Cannot finish the stream for %s:", this.#describe(), loggable(why));
  }

  #failAfterFlush(): void {
    // Bun throws away what it has not flushed yet, the headers included.
    setTimeout(() => this.#controller.error(cutOff("The stream failed")), 10);
  }

  #aborted(): void {
    const { stopGraceMs } = this.#producer;
    if (!this.#open) return;
    if (stopGraceMs === 0) this.#end();
    else if (!this.#connection.server?.stopping) this.#cut("The request was aborted");
    else this.#graceTimer = setTimeout(() => this.#cut("The server is stopping"), stopGraceMs);
  }

  #end(): void {
    if (this.#open && this.#connection.server?.stopping) this.#producer.flush?.();
    if (this.#markClosed()) this.#controller.close();
  }

  #cut(why: string): void {
    if (!this.#markClosed()) return;
    this.#controller.error(cutOff(why));
    this.#connection.abort(why);
  }

  /** False if it was closed already. */
  #markClosed(): boolean {
    if (!this.#open) return false;
    this.#open = false;
    clearTimeout(this.#graceTimer);
    this.#drained?.resolve(false);
    this.#producer.release?.();
    return true;
  }
}

/** A response whose body a producer fills, which tells proxies and `compress` not to hold it back. */
export function liveResponse(
  ctx: Context,
  contentType: string,
  producer: Producer,
  status?: number,
): Response {
  const headers = {
    "content-type": contentType,
    "cache-control": "no-cache, no-transform",
    "x-accel-buffering": "no",
    // Or a browser holds back the first kilobyte of text, to guess its type from.
    "x-content-type-options": "nosniff",
  };
  const parts = partsOf(ctx);
  return parts.reply.own(new Response(new LiveBody(parts, producer).stream, { status, headers }));
}

/** Whether a request's server is stopping, which is one reason for its signal to abort. */
export function isStopping(ctx: Context): boolean {
  return !!partsOf(ctx).connection.server?.stopping;
}

/** A comment line, which clients ignore. */
const KEEP_ALIVE = ":\n\n";

export function eventBytes(event: ServerEvent): Uint8Array {
  return toBytes(formatEvent(event));
}

/** An event stream that opens at once, and sends a comment every `keepAliveMs` for proxies. */
export function eventResponse(
  ctx: Context,
  keepAliveMs: number,
  { start, flush, release }: Omit<Producer, "stopGraceMs">,
): Response {
  let timer: ReturnType<typeof setInterval> | undefined;
  return liveResponse(ctx, "text/event-stream; charset=utf-8", {
    stopGraceMs: 0,
    flush,
    start(body) {
      body.push(toBytes(KEEP_ALIVE));
      if (keepAliveMs > 0) timer = setInterval(() => body.push(toBytes(KEEP_ALIVE)), keepAliveMs);
      return start(body);
    },
    release() {
      clearInterval(timer);
      release?.();
    },
  });
}

/** Well under the minute after which nginx and most load balancers drop a quiet response. */
export const DEFAULT_KEEP_ALIVE_MS = 15_000;
