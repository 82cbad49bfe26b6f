/**
 * A WebSocket hub, with rooms, broadcasts and limits.
 *
 * ```ts
 * import { Router } from "@porch/porch/router";
 * import { WebSocketHub } from "@porch/porch/ws";
 *
 * const chat = new WebSocketHub({ onMessage: (_client, data) => chat.broadcast(data) });
 * const app = new Router().get("/chat", chat.upgrade);
 * ```
 *
 * @module
 */

import type { Context, User } from "./context/types.ts";
import { reportError } from "./client/report.ts";
import { checkLimit, checkOptions, checkTypes, show } from "./util/options.ts";
import { checkHandshake, chooseProtocol } from "./http/websocket.ts";
import { type Backplane, BackplaneLink, type Broadcast } from "./live/hub/backplane.ts";
import { Burst } from "./live/burst.ts";
import {
  checkData,
  Client,
  type Handshake,
  type HubClient,
  type SocketData,
} from "./live/hub/client.ts";
import { Backlogs } from "./live/hub/backlogs.ts";
import { Inbox } from "./live/hub/inbox.ts";
import { roomKey, Rooms } from "./live/hub/rooms.ts";
import { Scheduler } from "./live/hub/scheduler.ts";
import { atLimit, checkSocketLimits, type SocketLimits } from "./live/limits.ts";
import { acceptSocket, Broadcasts, type Socket, type SocketHandlers } from "./live/socket.ts";
import { socketOriginCheck } from "./routing/cross_origin.ts";
import { loggable } from "./runtime/descriptors.ts";

export type { Backplane } from "./live/hub/backplane.ts";
export type { HubClient, SocketData } from "./live/hub/client.ts";

const MIB = 1024 * 1024;

/**
 * The handlers and limits of a {@linkcode WebSocketHub}.
 *
 * @typeParam AppUser The type of `client.user`.
 */
export interface HubOptions<AppUser = User> {
  /** A client has connected. Handlers may be async. If this one fails, the client is closed with 1011. */
  onOpen?(client: HubClient<AppUser>): void;
  /** A client sent a message. */
  onMessage?(client: HubClient<AppUser>, data: SocketData): void;
  /** Runs exactly once for each `onOpen`. The code is 1006 when the peer vanished. */
  onClose?(client: HubClient<AppUser>, code: number, reason: string): void;
  /**
   * One of the handlers above failed, or the backplane did (with no client, and once for each
   * outage). Default: log it.
   */
  onError?(error: unknown, client: HubClient<AppUser> | undefined): void;
  /**
   * Runs one client's handlers one at a time: `onOpen`, each message, `onClose`. Default: false.
   *
   * Messages that wait count against `maxPendingBytes`. They are still handled after the client
   * has left, and until then it counts against `maxConnections`. They are dropped if `onOpen`
   * fails, or if you call `client.close()` or `hub.close()`.
   */
  ordered?: boolean;
  /** Past this, a handshake gets 503 with `Retry-After`. Default: 1000. */
  maxConnections?: number;
  /**
   * How often to ping. A silent peer is dropped within twice this. Default: 30 000. 0 is off.
   *
   * A ping waits behind earlier data, so a backlog that moves counts as a sign of life. A peer also
   * gets one more interval for each 256 KiB that it may still be reading from the system's buffers,
   * up to 32 intervals or 30 s in all. Deno's own server gives it only one interval to read those.
   */
  heartbeatMs?: number;
  /**
   * Text, in any letter case, that is answered with "pong" and not passed on, because pages cannot
   * send protocol pings.
   */
  pingText?: string;
  /**
   * A larger message closes the socket with 1009. Default: 16 MiB. Deno's own server checks a
   * message only once it is in memory. It limits a frame to 64 MiB, but not a fragmented message.
   */
  maxMessageBytes?: number;
  /** A client this far behind is closed with 1013. Default: 16 MiB. */
  maxBufferedBytes?: number;
  /**
   * When all clients together are this far behind, the messages of those that are behind wait, and
   * those that are not catching up are dropped, the furthest behind first. Default: 256 MiB, or four
   * times `maxBufferedBytes` if that is more.
   */
  maxTotalBufferedBytes?: number;
  /**
   * How much of one client's messages its async handlers may hold, where each handler counts for
   * 2 KiB more. Further messages wait, and the hub stops reading from that client. If this is under
   * 1 MiB, the client is closed with 1013 once as much again is waiting. Default: 32 MiB, or with
   * `ordered`, `maxBufferedBytes`.
   */
  maxPendingBytes?: number;
  /**
   * The same for all clients together, and those that have gone. Past it, `maxPendingBytes` is
   * 64 KiB. Default: 128 MiB, or four times `maxPendingBytes` if that is more.
   */
  maxTotalPendingBytes?: number;
  /**
   * How many rooms one client may be in. Once all clients together are in ten times as many, it is
   * a hundredth of this. A name counts once for each 256 characters. Default: 100 000.
   */
  maxRooms?: number;
  /** The browser origins that may connect besides the server's own, or "*" for any. */
  origins?: readonly string[] | "*";
  /**
   * The subprotocols that we speak, the preferred one first. An offer with none of them gets 400.
   */
  protocols?: readonly string[];
  /** Carries broadcasts to the hubs of other processes. */
  backplane?: Backplane;
}

/** Whom a broadcast reaches. */
export interface BroadcastOptions {
  /** Only the clients in this room. Undefined means everyone, so prefer `sendToRoom`. */
  room?: string | number;
  /** All but this client, or the client with this id. */
  except?: HubClient<unknown> | string;
}

function badRoom(room: unknown): TypeError {
  return new TypeError(
    `Cannot send to the room ${show(room)}: pass its name, as a string or number`,
  );
}

/**
 * Accepts WebSockets, keeps them in rooms, and frees the dead and the slow.
 *
 * ```ts
 * import { Router, WebSocketHub } from "@porch/porch";
 *
 * const chat = new WebSocketHub({ onMessage: (_client, data) => chat.broadcast(data) });
 * new Router().get("/chat", chat.upgrade);
 * ```
 *
 * @typeParam AppUser The type of `client.user`.
 */
export class WebSocketHub<AppUser = User> {
  readonly #options: HubOptions<unknown>;
  readonly #limits: SocketLimits;
  readonly #maxConnections: number;
  readonly #maxPendingBytes: number;
  readonly #scheduler: Scheduler;
  readonly #backlogs: Backlogs;
  readonly #pingText: string | undefined;
  readonly #checkOrigin: ReturnType<typeof socketOriginCheck>;
  readonly #link: BackplaneLink | undefined;
  readonly #clients = new Map<string, Client>();
  readonly #rooms: Rooms;
  readonly #sockets = new Set<Socket>();
  /** The sockets that hold broadcasts of the present burst. */
  readonly #holding: Socket[] = [];
  readonly #burst = new Burst(() => {
    for (const socket of this.#holding.splice(0)) socket.flush();
  });
  /** Slots with no socket: handshakes, and closed clients whose handlers still run. */
  #reserved = 0;
  #closed = false;

  /** Makes a hub. Give its `upgrade` a GET route. */
  constructor(options: HubOptions<AppUser> = {}) {
    checkOptions("WebSocketHub", options, [
      "onOpen",
      "onMessage",
      "onClose",
      "onError",
      "ordered",
      "maxConnections",
      "heartbeatMs",
      "pingText",
      "maxMessageBytes",
      "maxBufferedBytes",
      "maxTotalBufferedBytes",
      "maxPendingBytes",
      "maxTotalPendingBytes",
      "maxRooms",
      "origins",
      "protocols",
      "backplane",
    ], "may have more fields");
    checkTypes(options, {
      onOpen: "function",
      onMessage: "function",
      onClose: "function",
      onError: "function",
      ordered: "boolean",
      pingText: "string",
      protocols: "object",
    });
    this.#options = options;
    this.#maxConnections = checkLimit("maxConnections", options.maxConnections ?? 1000);
    this.#limits = checkSocketLimits(options);
    const { maxBufferedBytes } = this.#limits;
    const {
      maxPendingBytes = options.ordered ? maxBufferedBytes : 32 * MIB,
      maxTotalPendingBytes = Math.max(128 * MIB, 4 * maxPendingBytes),
      maxTotalBufferedBytes = Math.max(256 * MIB, 4 * maxBufferedBytes),
      maxRooms = 100_000,
    } = options;
    this.#maxPendingBytes = checkLimit("maxPendingBytes", maxPendingBytes);
    this.#scheduler = new Scheduler(checkLimit("maxTotalPendingBytes", maxTotalPendingBytes));
    this.#backlogs = new Backlogs(checkLimit("maxTotalBufferedBytes", maxTotalBufferedBytes));
    this.#rooms = new Rooms(checkLimit("maxRooms", maxRooms));
    this.#pingText = options.pingText?.toLowerCase();
    this.#checkOrigin = socketOriginCheck(options.origins);
    this.#link = options.backplane &&
      new BackplaneLink(
        options.backplane,
        (broadcast) => this.#deliver(broadcast),
        (error) => this.#report(error),
      );
  }

  /** The open clients of this process, by id. */
  get clients(): ReadonlyMap<string, HubClient<AppUser>> {
    return this.#clients as ReadonlyMap<string, HubClient<unknown>> as ReadonlyMap<
      string,
      HubClient<AppUser>
    >;
  }

  /** The handler that turns a request into a client. */
  readonly upgrade: (ctx: Context) => Response = (ctx) => {
    const { headers } = ctx.request;
    checkHandshake(ctx.method, headers);
    this.#checkOrigin(ctx);
    const protocol = chooseProtocol(
      headers.get("sec-websocket-protocol"),
      this.#options.protocols ?? [],
    );
    if (this.#closed || this.#clients.size + this.#reserved >= this.#maxConnections) {
      const why = this.#closed
        ? "the hub is closed"
        : `the hub is at its limit of ${this.#maxConnections} connections`;
      throw atLimit(`Cannot open a WebSocket: ${why}`);
    }
    const { user, params, ip, url } = ctx;
    const handshake = { user, params, ip, protocol, search: url.search };
    this.#reserved++;
    return acceptSocket(ctx, this.#limits, this.#handlersFor(handshake), protocol);
  };

  // Separate from `upgrade`, so that a socket's closures do not keep its request in memory.
  #handlersFor(handshake: Handshake): SocketHandlers {
    const options = this.#options;
    const ordered = options.ordered ?? false;
    let client: Client;
    let inbox: Inbox;
    return {
      abandon: () => void this.#reserved--,
      open: (socket) => {
        this.#reserved--;
        if (this.#closed) return socket.close(1001, "The hub is closed");
        inbox = new Inbox(socket, this.#scheduler, {
          ordered,
          maxBytes: this.#maxPendingBytes,
          handle: (data) => this.#run(client, () => options.onMessage?.(client, data)),
        });
        client = new Client(socket, this.#rooms, handshake, inbox);
        this.#clients.set(client.id, client);
        this.#sockets.add(socket);
        const opened = this.#run(client, () => options.onOpen?.(client), true);
        if (opened && ordered) inbox.track(opened);
      },
      message: (data) => {
        if (this.#isPing(data)) client.send("pong");
        else if (!inbox.add(data)) {
          Client.socketOf(client).close(1013, "The client sends faster than the server can handle");
        }
      },
      behind: (socket) => this.#backlogs.add(socket, inbox),
      close: (code, reason) => {
        if (!client) return;
        const socket = Client.socketOf(client);
        this.#clients.delete(client.id);
        this.#sockets.delete(socket);
        this.#rooms.leaveAll(socket);
        // Keep its slot, or a client could leave any number of full inboxes behind by reconnecting.
        const slots = ordered || this.#scheduler.isFull ? 1 : 0;
        this.#reserved += slots;
        // Not at once: a close in the middle of a broadcast must not start another inside it.
        queueMicrotask(() =>
          inbox.close(
            () => this.#run(client, () => options.onClose?.(client, code, reason)),
            () => this.#reserved -= slots,
          )
        );
      },
    };
  }

  #isPing(data: SocketData): boolean {
    const ping = this.#pingText;
    return typeof data === "string" && data.length === ping?.length && data.toLowerCase() === ping;
  }

  /** Sends to one client of this process. False when there is none with that id. */
  send(id: string, data: SocketData): boolean {
    checkData(data);
    return this.#clients.get(id)?.send(data) ?? false;
  }

  /** Sends to every client, or to those of a room, here and across the backplane. */
  broadcast(data: SocketData, options: BroadcastOptions = {}): void {
    checkOptions("broadcast", options, ["room", "except"]);
    const { room, except } = options;
    // A null room has always reached nobody.
    if (typeof roomKey(room ?? "") !== "string") throw badRoom(room);
    if (except && typeof except !== "string" && typeof except.id !== "string") {
      throw new TypeError(`Cannot use ${show(except)} as except: pass a client, or its id`);
    }
    checkData(data);
    const broadcast = { data, room, except: typeof except === "string" ? except : except?.id };
    this.#deliver(broadcast);
    if (!this.#closed) this.#link?.publish(broadcast);
  }

  /** Sends to the clients of a room, here and across the backplane. Throws if `room` is missing. */
  sendToRoom(
    room: string | number,
    data: SocketData,
    options: Pick<BroadcastOptions, "except"> = {},
  ): void {
    checkOptions("sendToRoom", options, ["except"]);
    if (typeof roomKey(room) !== "string" || Number.isNaN(room)) throw badRoom(room);
    this.broadcast(data, { room, except: options.except });
  }

  /** Closes every client with 1001, refuses new ones, and leaves the backplane. */
  close(): void {
    if (this.#closed) return;
    this.#closed = true;
    this.#link?.close();
    for (const client of this.#clients.values()) client.close(1001, "The hub is closed");
  }

  #deliver({ data, room, except }: Broadcast): void {
    const sockets = room === undefined ? this.#sockets : this.#rooms.membersOf(room);
    if (!sockets?.size) return;
    const client = except === undefined ? undefined : this.#clients.get(except);
    const skipped = client && Client.socketOf(client);
    this.#burst.add((hold) => {
      // Bytes that wait are copied, because the caller may fill its buffer again.
      const one = new Broadcasts({
        data: hold && typeof data !== "string" ? new Uint8Array(data) : data,
      });
      const holding = hold ? this.#holding : undefined;
      for (const socket of sockets) if (socket !== skipped) socket.broadcast(one, holding);
    });
  }

  /** Runs a handler, and reports its failure. Gives a promise, which never rejects, if the handler does. */
  #run(client: Client, handler: () => unknown, fatal = false): Promise<unknown> | undefined {
    try {
      const result = handler() as Partial<PromiseLike<unknown>> | null | undefined;
      // A query builder's thenable starts its work when awaited, which only `ordered` promises to do.
      if (result instanceof Promise || (this.#options.ordered && result?.then)) {
        return Promise.resolve(result).catch((error) => this.#report(error, client, fatal));
      }
    } catch (error) {
      this.#report(error, client, fatal);
    }
  }

  #report(error: unknown, client?: Client, fatal = false): void {
    if (fatal) client?.close(1011, "The server could not set up the connection");
    const label = client ? "A WebSocket handler failed:" : "A hub's backplane failed:";
    reportError(label, this.#options, this.#options.onError ? error : loggable(error), client);
  }
}
