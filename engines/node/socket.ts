import type { Socket } from "node:net";
import {
  encodeClose,
  encodeMessage,
  encodePing,
  encodePong,
  FrameReader,
} from "../../http/websocket_frames.ts";
import { Heartbeat } from "../heartbeat.ts";
import { runtime } from "../../runtime/mod.ts";
import { giveWay } from "../../runtime/turns.ts";
import {
  type Batch,
  framesOf,
  joinBytes,
  type RawSocket,
  type SocketEvents,
  type UpgradeOptions,
} from "../socket.ts";

const ACCEPT_SUFFIX = "258EAFA5-E914-47DA-95CA-C5AB0DC85B11";
/** A socket reports no progress within one write, so a long one goes in slices. */
const SLICE_BYTES = 256 * 1024;
/** Past this many unfinished writes, frames wait in our own queue. */
const MAX_WRITES = 1024;
/** Small frames that wait are joined in groups of this many, since each array costs some 200 bytes. */
const JOIN_FRAMES = 64;
/** After a read of this size there may be much more, which waits if the event loop needs a turn. */
const LARGE_READ_BYTES = 16 * 1024;
/** A closing socket is dropped once it has taken none of its backlog for this long. */
const CLOSING_MS = 5000;

/** The 101 that accepts a handshake with this key. */
export function switchingHead(key: string, headers: Headers): Uint8Array {
  const { createHash } = globalThis.process.getBuiltinModule("node:crypto");
  const all = new Headers(headers);
  all.set("upgrade", "websocket");
  all.set("connection", "Upgrade");
  all.set("sec-websocket-accept", createHash("sha1").update(key + ACCEPT_SUFFIX).digest("base64"));
  const lines = [...all].map(([name, value]) => `${name}: ${value}\r\n`).join("");
  return Buffer.from(`HTTP/1.1 101 Switching Protocols\r\n${lines}\r\n`, "latin1");
}

/** A WebSocket over the bare socket that `node:http` hands over after a handshake. */
export class NodeSocket implements RawSocket {
  readonly #socket: Socket;
  readonly #events: SocketEvents;
  readonly #heartbeat: Heartbeat;
  readonly #reader: FrameReader;
  /** What waits for the socket to take the slice before it. */
  #queue: Uint8Array[] = [];
  #queuedBytes = 0;
  /** How many writes the socket has not finished. */
  #writes = 0;
  /** How many small frames end the queue. */
  #smallFrames = 0;
  /** Only the latest ping is answered while an answer is on its way, so pings cannot fill memory. */
  #ponging = false;
  #nextPong: Uint8Array | undefined;
  /** Set once our close frame is queued. */
  #closing: ReturnType<typeof setTimeout> | undefined;
  /** Whether to end the connection as soon as the queue is empty. */
  #ending = false;
  /** Set while reading waits for its turn. */
  #turn: Promise<void> | undefined;

  constructor(socket: Socket, options: UpgradeOptions, events: SocketEvents) {
    this.#socket = socket;
    this.#events = events;
    this.#heartbeat = new Heartbeat(this, options.heartbeatMs);
    const end = (code: number, reason: string): void => {
      this.close(code, reason);
      this.#end();
      events.close(code, reason);
    };
    this.#reader = new FrameReader(options.maxMessageBytes, {
      message: (data) => events.message(data),
      ping: (payload) => this.#pong(payload),
      pong: () => this.#heartbeat.ponged(),
      close: end,
      violation: end,
    });
  }

  /** Opens the socket. `early` holds what came in with the handshake. */
  start(early: Uint8Array): void {
    const socket = this.#socket;
    socket.on("end", () => {
      this.#closeBy();
      this.#end();
      this.#events.close(1006, "");
    }).on("close", () => {
      this.#heartbeat.stop();
      clearTimeout(this.#closing);
      this.#queue = [];
      this.#events.close(1006, "");
    });
    this.#events.open(this);
    socket.on("data", (bytes: Uint8Array) => {
      this.#read(bytes);
      if (bytes.length >= LARGE_READ_BYTES) this.#giveWay();
      runtime.freeChunk?.(bytes);
    }).resume();
    this.#read(early);
  }

  #read(bytes: Uint8Array): void {
    this.#heartbeat.heard();
    // The answers to the messages of one read go out in one write.
    this.#socket.cork();
    try {
      this.#reader.push(bytes);
    } finally {
      this.#socket.uncork();
    }
  }

  // The hub paces only the messages that it handles: not pings, fragments, or what follows our close.
  #giveWay(): void {
    this.#turn ??= giveWay()?.then(() => {
      this.#turn = undefined;
      this.#setFlow();
    });
    if (this.#turn) this.#setFlow();
  }

  #setFlow(): void {
    if (this.#heartbeat.isPaused || this.#turn) this.#socket.pause();
    else this.#socket.resume();
  }

  send(data: string | Uint8Array): void {
    this.#write(encodeMessage(data));
  }

  sendBatch(batch: Batch): void {
    this.#write(framesOf(batch, encodeMessage));
  }

  bufferedBytes(): number {
    return this.#queuedBytes + this.#socket.writableLength;
  }

  setPaused(isPaused: boolean): boolean {
    this.#heartbeat.isPaused = isPaused;
    this.#setFlow();
    return true;
  }

  ping(): void {
    this.#write(encodePing());
  }

  terminate(): void {
    this.#socket.destroy();
  }

  close(code: number, reason: string): void {
    this.#write(encodeClose(code, reason));
    this.#closeBy();
  }

  #closeBy(): void {
    if (this.#socket.destroyed) return;
    this.#heartbeat.stop();
    this.#closing ??= setTimeout(() => this.#socket.destroy(), CLOSING_MS);
  }

  #end(): void {
    this.#ending = true;
    this.#flush();
  }

  #pong(payload: Uint8Array): void {
    if (this.#ponging && this.bufferedBytes() > SLICE_BYTES / 16) this.#nextPong = payload;
    else {
      this.#ponging = true;
      this.#nextPong = undefined;
      this.#write(encodePong(payload));
    }
  }

  #write(bytes: Uint8Array): void {
    if (this.#closing !== undefined || this.#socket.destroyed) return;
    this.#heartbeat.sent(bytes.length);
    const queue = this.#queue;
    queue.push(bytes);
    this.#queuedBytes += bytes.length;
    this.#smallFrames = bytes.length < 1024 ? Math.min(this.#smallFrames + 1, queue.length) : 0;
    if (this.#smallFrames === JOIN_FRAMES) {
      queue.push(joinBytes(queue.splice(-JOIN_FRAMES)));
      this.#smallFrames = 0;
    }
    this.#flush();
  }

  #flush(): void {
    const socket = this.#socket;
    const queue = this.#queue;
    let taken = 0;
    while (taken < queue.length && socket.writable) {
      if (socket.writableLength >= SLICE_BYTES || this.#writes >= MAX_WRITES) break;
      let bytes = queue[taken]!;
      if (bytes.length <= SLICE_BYTES) taken++;
      else {
        queue[taken] = bytes.subarray(SLICE_BYTES);
        bytes = bytes.subarray(0, SLICE_BYTES);
      }
      this.#queuedBytes -= bytes.length;
      this.#writes++;
      socket.write(bytes, this.#written);
    }
    if (taken === queue.length) queue.length = 0;
    else if (taken > 0) queue.splice(0, taken);
    if (this.#ending && queue.length === 0 && socket.writable) socket.end();
  }

  readonly #written = (error?: Error | null): void => {
    this.#writes--;
    if (error || this.#socket.destroyed) return;
    (this.#closing as { refresh?(): void } | undefined)?.refresh?.();
    this.#flush();
    if (!this.#ponging || this.#queue.length > 0) return;
    this.#ponging = false;
    if (this.#nextPong) this.#pong(this.#nextPong);
  };
}
