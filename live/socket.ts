import { partsOf, type RequestFacts } from "../context/parts.ts";
import type { Context } from "../context/types.ts";
import { HttpError } from "../http/errors.ts";
import { closeReason, isCloseCode } from "../http/websocket.ts";
import { unref } from "../runtime/mod.ts";
import type { ServerState, Stoppable } from "../engines/server_state.ts";
import type { Batch, RawSocket, SharedMessage } from "../engines/socket.ts";
import { switchingResponse } from "../engines/special_responses.ts";
import { MAX_HELD_BYTES } from "./burst.ts";
import type { SocketLimits } from "./limits.ts";

/** Either `abandon` is called, or `open` and in the end `close`, each of them once. */
export interface SocketHandlers {
  open(socket: Socket): void;
  message(data: string | Uint8Array): void;
  /** The socket's backlog is over {@linkcode BEHIND_BYTES}. Called again as more is sent. */
  behind?(socket: Socket): void;
  close(code: number, reason: string): void;
  /** The socket never opened: the client left, or middleware sent another response. */
  abandon(): void;
}

/**
 * Frees what was reserved when nothing else will: a timeout middleware may have answered already, and
 * Deno reports nothing if the client leaves between the upgrade and the opening.
 */
const OPEN_TIMEOUT_MS = 10_000;

/** A backlog of this size is worth watching. It is measured each time that this much is sent. */
export const BEHIND_BYTES = 128 * 1024;

const TOO_FAR_BEHIND = "The client is too far behind";

/** The most that framing adds to a message. */
const FRAME_BYTES = 10;

/** Whether a message takes more than `limit` bytes on the wire. */
function exceeds(data: string | Uint8Array, limit: number): boolean {
  if (data.length > limit) return true;
  return typeof data === "string" && data.length * 3 > limit &&
    new TextEncoder().encode(data).length > limit;
}

/** A message's largest possible size on the wire. */
function maxWireBytes(data: string | Uint8Array): number {
  return (typeof data === "string" ? data.length * 3 : data.length) + FRAME_BYTES;
}

/**
 * The broadcasts that a socket has yet to send. Sockets that got the same broadcasts share one
 * object, so holding a message allocates nothing for each socket.
 */
export class Broadcasts implements Batch {
  /** Their largest possible size on the wire. */
  readonly bytes: number;
  frames: Uint8Array | undefined;
  readonly #last: SharedMessage;
  readonly #earlier: Broadcasts | undefined;
  #longer: Broadcasts | undefined;
  #messages: SharedMessage[] | undefined;

  constructor(last: SharedMessage, earlier?: Broadcasts) {
    this.#last = last;
    this.#earlier = earlier;
    this.bytes = (earlier?.bytes ?? 0) + maxWireBytes(last.data);
  }

  /** These, and then the one message of `next`. */
  followedBy(next: Broadcasts): Broadcasts {
    const longer = this.#longer;
    if (longer !== undefined && longer.#last === next.#last) return longer;
    return this.#longer = new Broadcasts(next.#last, this);
  }

  get messages(): readonly SharedMessage[] {
    if (this.#messages) return this.#messages;
    const messages = [this.#last];
    for (let at = this.#earlier; at; at = at.#earlier) messages.push(at.#last);
    return this.#messages = messages.reverse();
  }
}

/** A server's WebSocket that keeps its limits, and behaves alike on every engine. */
export class Socket implements Stoppable {
  readonly #raw: RawSocket;
  readonly #server: ServerState;
  readonly #limits: SocketLimits;
  readonly #handlers: SocketHandlers;
  #open = true;
  #stopWatching: (() => void) | undefined;
  /** An upper bound on the backlog. Asking the runtime for each message slows a broadcast by a tenth. */
  #backlogBound = 0;
  #measureAt = 0;
  #held: Broadcasts | undefined;
  /** The cost of the backlog when we closed, until the engine says that the connection has ended. */
  #leftBehind = 0;

  constructor(raw: RawSocket, server: ServerState, limits: SocketLimits, handlers: SocketHandlers) {
    this.#raw = raw;
    this.#server = server;
    this.#limits = limits;
    this.#handlers = handlers;
  }

  isOpen(): boolean {
    return this.#open;
  }

  get bufferedBytes(): number {
    this.flush();
    return this.#open ? this.#raw.bufferedBytes() : 0;
  }

  /** The memory that the backlog takes. */
  get backlogCost(): number {
    return this.#open ? this.#raw.backlogCost?.() ?? this.#raw.bufferedBytes() : this.#leftBehind;
  }

  /** Stops reading, though what has been read still arrives. False if the engine cannot. */
  pause(): boolean {
    return this.#open && (this.#raw.setPaused?.(true) ?? false);
  }

  resume(): void {
    if (this.#open) this.#raw.setPaused?.(false);
  }

  /** Closes a client that is too far behind, and frees its backlog if the engine can. False if neither was left to do. */
  drop(): boolean {
    const wasOpen = this.#open;
    this.close(1013, TOO_FAR_BEHIND);
    this.#raw.terminate?.();
    return wasOpen || this.#raw.terminate !== undefined;
  }

  /** False when the socket is closed, or was closed now for being too far behind. */
  send(data: string | Uint8Array): boolean {
    if (!this.#reserve(maxWireBytes(data))) return false;
    this.flush();
    this.#raw.send(data);
    return true;
  }

  /** Sends a broadcast of one message. With `holding` it may wait, in which case it joins that list. */
  broadcast(one: Broadcasts, holding?: Socket[]): void {
    if (!this.#reserve(one.bytes)) return;
    if (!this.#raw.sendBatch) return this.#raw.send(one.messages[0]!.data);
    if (this.#held === undefined) holding?.push(this);
    this.#held = this.#held?.followedBy(one) ?? one;
    if (!holding || this.#held.bytes > MAX_HELD_BYTES) this.flush();
  }

  /** Sends the broadcasts that it holds. */
  flush(): void {
    const held = this.#held;
    this.#held = undefined;
    if (held !== undefined && this.#open) this.#raw.sendBatch!(held);
  }

  /** Counts bytes that are about to be sent. False if the socket is closed, or had to be. */
  #reserve(bytes: number): boolean {
    if (!this.#open) return false;
    if (this.#backlogBound > this.#measureAt && !this.#measure()) return false;
    this.#backlogBound += bytes;
    return true;
  }

  /** Asks the engine for the backlog. False if the socket had to be closed for it. */
  #measure(): boolean {
    const limit = this.#limits.maxBufferedBytes;
    this.#backlogBound = this.#raw.bufferedBytes() + (this.#held?.bytes ?? 0);
    if (this.#backlogBound > limit && (this.#backlogBound = this.bufferedBytes) > limit) {
      this.close(1013, TOO_FAR_BEHIND);
      return false;
    }
    this.#measureAt = Math.min(this.#backlogBound + BEHIND_BYTES, limit);
    if (this.backlogCost > BEHIND_BYTES) this.#handlers.behind?.(this);
    return true;
  }

  close(code = 1000, reason = ""): void {
    if (!isCloseCode(code)) {
      throw new RangeError(
        `Cannot close a socket with code ${code}: use 1000 to 1003, 1007 to 1014, or 3000 to 4999`,
      );
    }
    this.flush();
    if (!this.#open) return;
    this.resume(); // Or the peer's answer would not be read.
    this.#leftBehind = this.backlogCost;
    // Closed from here on: Deno reports nothing more if the peer never answers.
    this.#open = false;
    reason = closeReason(reason);
    this.#raw.close(code, reason);
    this.#notifyClosed(code, reason);
  }

  stop(): void {
    this.close(1001, "The server is stopping");
  }

  /** Has it close with 4401 when the token that let it in ends. */
  closeAtSignOut({ watchSignIn }: RequestFacts): void {
    this.#stopWatching = watchSignIn?.(() => this.close(4401, "The sign-in has ended"));
  }

  received(data: string | Uint8Array): void {
    if (!this.#open) return;
    const limit = this.#limits.maxMessageBytes;
    if (exceeds(data, limit)) this.close(1009, `The message is over the limit of ${limit} bytes`);
    else this.#handlers.message(data);
  }

  closed(code: number, reason: string): void {
    this.#leftBehind = 0;
    if (!this.#open) return;
    this.#open = false;
    this.#notifyClosed(code, reason);
  }

  #notifyClosed(code: number, reason: string): void {
    this.#server.forget(this);
    this.#stopWatching?.();
    this.#handlers.close(code, reason);
  }
}

/**
 * Accepts a request that `checkHandshake` has passed. The 101 that it gives is a stand-in, which
 * middleware can add headers to or replace; the upgrade itself is the very last step.
 */
export function acceptSocket(
  ctx: Context,
  limits: SocketLimits,
  handlers: SocketHandlers,
  protocol?: string,
): Response {
  const { connection, reply, facts } = partsOf(ctx);
  if (!connection.canUpgrade) {
    handlers.abandon();
    throw new HttpError(
      501,
      "Cannot open a WebSocket: this request has no socket to upgrade. Start the app with serve()",
    );
  }
  connection.retain();
  let waiting = true;
  const abandon = (): void => {
    clearTimeout(timer);
    if (waiting) handlers.abandon();
    waiting = false;
  };
  const timer = setTimeout(abandon, OPEN_TIMEOUT_MS);
  unref(timer);

  const server = connection.server!;
  let socket: Socket | undefined;
  connection.upgradeOnDelivery({
    abandon,
    options(given) {
      if (!waiting) {
        throw new HttpError(503, "Cannot open a WebSocket: middleware held the handshake too long");
      }
      const headers = new Headers(given);
      if (protocol !== undefined) headers.set("sec-websocket-protocol", protocol);
      return { ...limits, headers };
    },
    events: {
      open(raw) {
        if (!waiting) return raw.close(1001, "The socket took too long to open");
        waiting = false;
        clearTimeout(timer);
        socket = new Socket(raw, server, limits, handlers);
        socket.closeAtSignOut(facts);
        handlers.open(socket);
        if (socket.isOpen()) server.track(socket);
      },
      message: (data) => socket?.received(data),
      close: (code, reason) => socket ? socket.closed(code, reason) : abandon(),
    },
  });
  return reply.own(switchingResponse());
}
