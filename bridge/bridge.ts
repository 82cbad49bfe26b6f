// deno-lint-ignore-file no-explicit-any -- An alias in a public signature would be public too.
import { checkLimits, Endpoint } from "../client/rpc/endpoint.ts";
import { DISMISSED, EVALUATE, PING, PROTOCOLS } from "../client/rpc/frames.ts";
import type { Peer, PeerLimits } from "../client/rpc/types.ts";
import type { User } from "../context/types.ts";
import { checkLimit, checkOptions, checkTypes } from "../util/options.ts";
import { Client, type HubClient } from "../live/hub/client.ts";
import { Broadcasts } from "../live/socket.ts";
import { Router } from "../router.ts";
import { type HubOptions, WebSocketHub } from "../ws.ts";
import { CLIENT_SCRIPT } from "./client_script.ts";
import { FrameQueue } from "./frame_queue.ts";

/**
 * One connection of a page, as its host sees it. A page that reloads or reconnects is a new one.
 *
 * @typeParam PageApi What the page exposes.
 */
export interface BridgePage<PageApi = any> extends Peer<PageApi> {
  /** Random, and unique across processes. */
  readonly id: string;
  /** Whoever `auth` found behind the handshake. */
  readonly user: User | undefined;
  /** The page's address. */
  readonly ip: string | undefined;
  /** Aborts when the page has gone. */
  readonly signal: AbortSignal;
  /**
   * Runs code in the page and gives its value, if the page connected with `allowEvaluate`. The
   * page's content security policy must allow `eval`.
   */
  evaluate<Result = unknown>(code: string): Promise<Result>;
}

/** What a {@linkcode Bridge} exposes, its handlers and its limits. */
export interface BridgeOptions<PageApi = any> extends
  PeerLimits,
  Pick<
    HubOptions,
    | "maxConnections"
    | "heartbeatMs"
    | "origins"
    | "maxPendingBytes"
    | "maxTotalPendingBytes"
    | "maxTotalBufferedBytes"
  > {
  /**
   * What pages may call. A function makes it for each page, so that it knows who is calling. The
   * members of an array, a function or a getter's result are never reachable.
   */
  expose?: object | ((page: BridgePage<PageApi>) => object);
  /** A page has connected. */
  onConnect?(page: BridgePage<PageApi>): unknown;
  /** A page sent a message. */
  onMessage?(page: BridgePage<PageApi>, message: any): unknown;
  /** Runs once for each `onConnect`. */
  onDisconnect?(page: BridgePage<PageApi>, reason: string): unknown;
  /**
   * A handler or an exposed function threw. The error has its stack and `cause`. By default, a
   * handler's error is logged, and a function's error goes only to its caller.
   */
  onError?(error: unknown, page: BridgePage<PageApi>): unknown;
  /** A page this far behind is disconnected. Default: four times `maxMessageBytes`, at least 64 MiB. */
  maxBufferedBytes?: number;
  /**
   * A page is disconnected for a message with more objects and arrays than this, or with a third as
   * many different fields. Records that have the same keys share their fields. Default: 1 200 000,
   * and that many for each 16 MiB of a higher `maxMessageBytes`.
   */
  maxObjects?: number;
}

/** A page that asks for many large results at once is behind by all of them for a moment. */
const BUFFERED_BYTES = 64 * 1024 * 1024;
/** As a hub has, unless the page's messages may be larger. */
const PENDING_BYTES = 32 * 1024 * 1024;
/** An empty object takes three bytes to send, and twenty times that in memory. */
const OBJECTS_PER_16_MIB = 1_200_000;

/**
 * Typed calls in both directions between a program and its pages.
 *
 * ```ts
 * import { Bridge, Router } from "@porch/porch";
 *
 * const bridge = new Bridge<{ title(): string }>({
 *   expose: { add: (a: number, b: number) => a + b },
 *   onConnect: async (page) => console.log(await page.remote.title()),
 * });
 * new Router().mount("/_bridge", bridge.router);
 * ```
 *
 * @typeParam PageApi What the pages expose.
 */
export class Bridge<PageApi = any> {
  /** Serves `client.js` and the socket. Mount it, at "/_bridge" by custom. */
  readonly router: Router;
  readonly #options: BridgeOptions<PageApi>;
  readonly #limits: Required<PeerLimits>;
  readonly #hub: WebSocketHub;
  readonly #endpoints = new WeakMap<HubClient, Endpoint>();
  readonly #pages = new Set<BridgePage<PageApi>>();

  /** Makes a bridge with no pages. */
  constructor(options: BridgeOptions<PageApi> = {}) {
    checkOptions("Bridge", options, [
      "expose",
      "onConnect",
      "onMessage",
      "onDisconnect",
      "onError",
      "timeoutMs",
      "maxCallsInFlight",
      "maxBytesInFlight",
      "maxSubscriptions",
      "maxMessageBytes",
      "maxObjects",
      "maxBufferedBytes",
      "maxTotalBufferedBytes",
      "maxPendingBytes",
      "maxTotalPendingBytes",
      "maxConnections",
      "heartbeatMs",
      "origins",
    ], "may have more fields");
    checkTypes(options, {
      onConnect: "function",
      onMessage: "function",
      onDisconnect: "function",
      onError: "function",
    });
    const { expose = {}, maxConnections, heartbeatMs, origins } = options;
    if (Object(expose) !== expose) {
      throw new TypeError("Cannot expose this value: pass an object, or a function that makes one");
    }
    this.#options = options;
    this.#limits = checkLimits(options);
    const { maxMessageBytes } = this.#limits;
    const maxObjects = options.maxObjects ??
      Math.ceil(OBJECTS_PER_16_MIB * Math.max(maxMessageBytes / 2 ** 24, 1));
    const reader = new FrameQueue(checkLimit("maxObjects", maxObjects));
    this.#hub = new WebSocketHub({
      maxConnections,
      heartbeatMs,
      origins,
      maxMessageBytes,
      maxBufferedBytes: options.maxBufferedBytes ?? Math.max(BUFFERED_BYTES, 4 * maxMessageBytes),
      maxTotalBufferedBytes: options.maxTotalBufferedBytes,
      maxPendingBytes: options.maxPendingBytes ?? Math.max(PENDING_BYTES, 2 * maxMessageBytes),
      maxTotalPendingBytes: options.maxTotalPendingBytes,
      pingText: PING,
      protocols: PROTOCOLS,
      onOpen: (client) => this.#connect(client),
      onMessage: (client, data) => reader.read(this.#endpoints.get(client)!, data),
      onClose: (client, code, reason) =>
        reader.close(this.#endpoints.get(client)!, reason || `code ${code}`),
    });
    const headers = {
      "content-type": "text/javascript; charset=utf-8",
      "cache-control": "no-cache",
    };
    this.router = new Router()
      .get("/", this.#hub.upgrade)
      .get("/client.js", (ctx) => ctx.text(CLIENT_SCRIPT, { headers }));
  }

  /** The pages that are connected now, the oldest first. */
  get pages(): readonly BridgePage<PageApi>[] {
    return [...this.#pages];
  }

  /** Disconnects every page and refuses new ones. Pages keep trying, as they do for a restart. */
  close(): void {
    this.#hub.close();
  }

  /** If this throws, the hub logs it and closes the socket. */
  #connect(client: HubClient): void {
    const options = this.#options;
    const aborter = new AbortController();
    const settings = {
      ...this.#limits,
      expose: undefined as object | undefined,
      onConnect: () => {
        this.#pages.add(page);
        return options.onConnect?.(page);
      },
      onMessage: (message: unknown) => options.onMessage?.(page, message),
      onDisconnect: (reason: string) => {
        this.#pages.delete(page);
        aborter.abort(new DOMException("The page has gone", "AbortError"));
        return options.onDisconnect?.(page, reason);
      },
      onError: options.onError && ((error: unknown) => options.onError!(error, page)),
    };
    const socket = Client.socketOf(client as Client);
    const endpoint = new Endpoint(settings, {
      write: (data) => client.send(data),
      writeShared: (frame) =>
        socket.broadcast((frame.wire ??= new Broadcasts({ data: frame.text })) as Broadcasts),
      hangUp: (fault) =>
        client.close(fault ? 1007 : DISMISSED, fault ?? "The host closed the connection"),
    });
    const page: BridgePage<PageApi> = Object.assign(endpoint.peer as Peer<PageApi>, {
      id: client.id,
      user: client.user,
      ip: client.ip,
      signal: aborter.signal,
      evaluate: (code: string) => endpoint.request(EVALUATE, code, []),
    });
    this.#endpoints.set(client, endpoint);
    settings.expose = typeof options.expose === "function" ? options.expose(page) : options.expose;
    if (settings.expose instanceof Promise) {
      settings.expose.catch(() => {});
      throw new TypeError("Cannot expose a promise: make the expose function synchronous");
    }
    endpoint.opened(client.protocol);
  }
}
