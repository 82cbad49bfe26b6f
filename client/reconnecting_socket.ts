import { checkAmount, checkKinds } from "./options.ts";
import { watchPage } from "./page_lifecycle.ts";
import { reportError } from "./report.ts";

/** Options of {@linkcode ReconnectingSocket}. */
export interface ReconnectingSocketOptions {
  /** The subprotocols to offer. */
  protocols?: string | string[];
  /** An attempt that has not opened by then has failed. Default: 5000. 0 is off. */
  connectTimeoutMs?: number;
  /**
   * The longest first wait. It doubles with each failure, and starts again once a connection has
   * lasted five seconds. Each wait is cut by up to half at random, so that clients do not all
   * return at once. Default: 250.
   */
  minDelayMs?: number;
  /** The longest wait. Default: 10 000. */
  maxDelayMs?: number;
  /** How many messages may wait for a connection. Past it, `send` throws. Default: 1000. */
  maxQueuedMessages?: number;
  /**
   * The hub's `pingText`. With it, a connection that has gone silent is replaced. The "pong"
   * replies are not passed on.
   */
  pingText?: string;
  /** How often to send `pingText`, and how long to wait for any answer. Default: 30 000. 0 is off. */
  heartbeatMs?: number;
  /**
   * The server answered 401 or 403, or closed with 4401, which counts as 401. The socket then waits
   * for `reconnect()`. With this option, each failed attempt is followed by a plain GET of the URL,
   * because a browser hides a handshake's status.
   */
  onRefused?(status: number): unknown;
  /**
   * Gives more headers for each attempt, such as a cookie or a token. Only outside a browser, which
   * lets no page set them.
   */
  headers?(): Record<string, string>;
}

/** The events of a {@linkcode ReconnectingSocket}, by type. */
export interface ReconnectingSocketEvents {
  /** A connection has opened, and the queue has been sent. */
  open: Event;
  /** A message has arrived. */
  message: MessageEvent;
  /** A connection or an attempt has ended. A timeout has code 1006. */
  close: CloseEvent;
  /** A connection or an attempt has failed. `close` follows. */
  error: Event;
}

/** A connection must last this long to count as a success, or one that closes at once would spin. */
const STABLE_MS = 5000;

/** How long a connection that is in doubt has to answer, before a second one is tried. */
const PROBE_MS = 2000;

/** The close code for a socket whose sign-in has ended. */
const SIGNED_OUT = 4401;

/** What a page has and a server lacks. */
const page = globalThis as { location?: { href: string } };

function toSocketUrl(url: string | URL): string {
  if (typeof url !== "string" && typeof url !== "object") {
    throw new TypeError(`Cannot use ${url} as url: pass text or a URL`);
  }
  return new URL(url, page.location?.href).href.replace(/^http/, "ws");
}

/**
 * A WebSocket that connects again until it is closed, and holds what is sent in the meantime.
 * A page that is kept for the Back button disconnects. When Back restores it, it connects again, and
 * queues what the page sends from `pageshow`. A page that wakes, comes online or becomes visible
 * checks its connection.
 *
 * ```ts no-run
 * import { ReconnectingSocket } from "@porch/porch/client";
 *
 * const socket = new ReconnectingSocket("ws://localhost:8080/chat", { pingText: "ping" });
 * socket.onmessage = (event) => console.log(event.data);
 * socket.send("Hello");
 * ```
 */
export class ReconnectingSocket extends EventTarget {
  /** How binary messages arrive. "arraybuffer" at first, where a WebSocket has "blob". */
  binaryType: "arraybuffer" | "blob" = "arraybuffer";
  /** Called for each `open` event. */
  onopen: ((event: Event) => unknown) | null = null;
  /** Called for each `message` event. */
  onmessage: ((event: MessageEvent) => unknown) | null = null;
  /** Called for each `close` event. */
  onclose: ((event: CloseEvent) => unknown) | null = null;
  /** Called for each `error` event. */
  onerror: ((event: Event) => unknown) | null = null;

  readonly #connectTimeoutMs: number;
  readonly #minDelayMs: number;
  readonly #maxDelayMs: number;
  readonly #maxQueued: number;
  readonly #heartbeatMs: number;
  readonly #pingText: string | undefined;
  readonly #protocols: string[];
  readonly #queue: Parameters<WebSocket["send"]>[0][] = [];
  readonly #makeUrl: (() => string | URL | Promise<string | URL>) | undefined;
  readonly #onRefused: ((status: number) => unknown) | undefined;
  readonly #headers: (() => Record<string, string>) | undefined;
  readonly #closing = new AbortController();
  #url = "";
  #lastHeaders: Record<string, string> | undefined;
  #socket: WebSocket | undefined;
  /** Ends the present connection or attempt at once. */
  #abandon: ((reason: string) => void) | undefined;
  /** Finds out whether the present connection still works, and replaces it if not. */
  #probe: (() => void) | undefined;
  /** Counts the calls of `reconnect()`, each of which outdates a refusal that is on its way. */
  #reconnects = 0;
  /** For whichever comes next: the attempt's deadline, a heartbeat, or another attempt. */
  #timer: ReturnType<typeof setTimeout> | undefined;
  #backoffMs = 0;
  #retryDelayMs: number | undefined;
  #closed = false;

  /**
   * Starts to connect. In a page, `url` may be relative. A function is called before each attempt,
   * so that it can put a fresh token in the URL. If it throws or takes longer than
   * `connectTimeoutMs`, the `close` event's `reason` says so, and another attempt follows.
   */
  constructor(
    url: string | URL | (() => string | URL | Promise<string | URL>),
    options: ReconnectingSocketOptions = {},
  ) {
    super();
    checkKinds(options, "function", ["onRefused", "headers"]);
    checkKinds(options, "string", ["pingText"]);
    this.#headers = options.headers?.bind(options);
    this.#onRefused = options.onRefused?.bind(options);
    if (typeof url === "function") this.#makeUrl = url;
    else this.#url = toSocketUrl(url);
    // By the way of a url function, whose failures are caught.
    if (options.headers) this.#makeUrl ??= () => this.#url;
    this.#connectTimeoutMs = checkAmount("connectTimeoutMs", options.connectTimeoutMs ?? 5000);
    this.#minDelayMs = checkAmount("minDelayMs", options.minDelayMs ?? 250);
    this.#maxDelayMs = checkAmount("maxDelayMs", options.maxDelayMs ?? 10_000);
    this.#maxQueued = checkAmount("maxQueuedMessages", options.maxQueuedMessages ?? 1000);
    this.#heartbeatMs = checkAmount("heartbeatMs", options.heartbeatMs ?? 30_000);
    this.#pingText = options.pingText;
    this.#protocols = [options.protocols ?? []].flat();
    if (this.#protocols.some((name) => typeof name !== "string")) {
      throw new TypeError(
        `Cannot use ${options.protocols} as protocols: pass text, or a list of it`,
      );
    }
    for (const type of ["open", "message", "close", "error"] as const) {
      this.addEventListener(type, (event) => this[`on${type}`]?.(event as never));
    }
    this.#attempt();
    watchPage(this.#closing.signal, {
      left: () => this.#abandon?.("The page was left"),
      // It may not have heard yet that its connection is lost, and what it sent would be lost too.
      returned: () => this.#abandon ? this.reconnect() : this.#check(),
      woke: () => this.#check(),
    });
  }

  /** The absolute `ws:` or `wss:` URL. With a function, it is the latest one, and "" at first. */
  get url(): string {
    return this.#url;
  }

  /** As a WebSocket's: 1 while open, 0 until it is open again, and 3 after `close()`. */
  get readyState(): number {
    return this.#closed ? 3 : this.#socket?.readyState === 1 ? 1 : 0;
  }

  /** The subprotocol of the present connection, or "". */
  get protocol(): string {
    return this.#socket?.protocol ?? "";
  }

  /** The bytes that the present connection has not sent yet. */
  get bufferedAmount(): number {
    return this.#socket?.bufferedAmount ?? 0;
  }

  /** The length of the wait that the last `close` event began. Undefined when it is not waiting. */
  get retryDelayMs(): number | undefined {
    return this.#retryDelayMs;
  }

  /** Listens for one of the four events. */
  override addEventListener<Type extends keyof ReconnectingSocketEvents>(
    type: Type,
    listener: (event: ReconnectingSocketEvents[Type]) => unknown,
    options?: boolean | AddEventListenerOptions,
  ): void;
  /** Listens as on any EventTarget. */
  override addEventListener(...args: Parameters<EventTarget["addEventListener"]>): void;
  override addEventListener(...args: Parameters<EventTarget["addEventListener"]>): void {
    super.addEventListener(...args);
  }

  /**
   * Sends now, or queues a copy. The queue is sent in order, before `open` fires. Throws a
   * RangeError when the queue is full, and an Error after `close()`.
   */
  send(data: Parameters<WebSocket["send"]>[0]): void {
    if (this.readyState === 1) this.#socket!.send(data);
    else if (this.#closed) throw new Error("Cannot send: the socket is closed");
    else if (this.#queue.length < this.#maxQueued) this.#queue.push(structuredClone(data));
    else throw new RangeError("Cannot send: the queue is full. Raise maxQueuedMessages");
  }

  /** Connects now, in place of the present connection, attempt or wait. Does nothing after `close()`. */
  reconnect(): void {
    if (!this.#closed) this.#abandon?.("The connection is being replaced");
    // A `close` listener may have closed it, or have called this too.
    if (this.#closed || this.#abandon) return;
    this.#reconnects++;
    this.#backoffMs = 0;
    clearTimeout(this.#timer);
    this.#attempt();
  }

  /** Closes for good, and drops the queue. During a wait, it fires no further event. */
  close(code = 1000, reason = ""): void {
    // First, because it throws for a bad code or reason.
    this.#socket?.close(code, reason);
    this.#closed = true;
    this.#closing.abort();
    this.#queue.length = 0;
    this.#retryDelayMs = undefined;
    clearTimeout(this.#timer);
  }

  #after(ms: number, action: () => void): void {
    clearTimeout(this.#timer);
    this.#timer = setTimeout(action, ms);
  }

  /** The network may have changed, or the device has slept, so the connection is in doubt. */
  #check(): void {
    if (this.#retryDelayMs !== undefined) this.reconnect();
    else this.#probe?.();
  }

  /** Stops trying until `reconnect()`. */
  #refused(status: number): void {
    clearTimeout(this.#timer);
    this.#retryDelayMs = undefined;
    (async () => await this.#onRefused!(status))()
      .catch((error) => reportError("onRefused failed:", {}, error));
  }

  /** A browser hides the status of a failed handshake, so ask for the same URL without one. */
  async #askWhy(): Promise<void> {
    const reconnects = this.#reconnects;
    const status = await fetch(this.#url.replace(/^ws/, "http"), {
      headers: this.#lastHeaders,
      cache: "no-store",
      credentials: "include",
      redirect: "manual",
      signal: this.#connectTimeoutMs ? AbortSignal.timeout(this.#connectTimeoutMs) : undefined,
    }).then((response) => (response.body?.cancel().catch(() => {}), response.status), () => 0);
    if (this.#closed || reconnects !== this.#reconnects) return;
    if (status === 401 || status === 403) this.#refused(status);
    else this.#after(this.#retryDelayMs!, () => this.#attempt());
  }

  #attempt(): void {
    this.#retryDelayMs = undefined;
    if (this.#makeUrl) this.#connectTo(this.#makeUrl);
    else this.#connect();
  }

  async #connectTo(makeUrl: () => string | URL | Promise<string | URL>): Promise<void> {
    const fail = this.#abandon = (reason: string): void => this.#ended({ reason }, 0);
    const isCurrent = (): boolean => this.#abandon === fail && !this.#closed;
    if (this.#connectTimeoutMs) {
      this.#after(this.#connectTimeoutMs, () => fail("The url function did not answer"));
    }
    try {
      // Later, so that the listeners are in place if it throws.
      const url = toSocketUrl(await Promise.resolve().then(makeUrl));
      if (!isCurrent()) return;
      this.#url = url;
      this.#lastHeaders = this.#headers?.();
      this.#connect();
    } catch (error) {
      if (isCurrent()) this.dispatchEvent(new Event("error"));
      if (isCurrent()) fail(`The url function failed: ${error}`);
    }
  }

  /** `wasTurnedAway` says that the handshake failed, which may be a refusal. */
  #ended(
    { code, reason, wasClean }: Partial<CloseEvent>,
    lastedMs: number,
    wasTurnedAway = false,
  ): void {
    this.#socket = this.#abandon = this.#probe = undefined;
    clearTimeout(this.#timer);
    const reconnects = this.#reconnects;
    const isRefused = code === SIGNED_OUT && !!this.#onRefused;
    if (!this.#closed && !isRefused) {
      const backoffMs = lastedMs > STABLE_MS ? 0 : this.#backoffMs * 2;
      this.#backoffMs = Math.min(backoffMs || this.#minDelayMs || 1, this.#maxDelayMs);
      this.#retryDelayMs = this.#backoffMs * (1 - Math.random() / 2);
      if (wasTurnedAway && this.#onRefused) this.#askWhy();
      else this.#after(this.#retryDelayMs, () => this.#attempt());
    }
    // Node has no CloseEvent before version 23.
    const details = { code: code || 1006, reason: reason ?? "", wasClean: !!wasClean };
    this.dispatchEvent(
      globalThis.CloseEvent
        ? new CloseEvent("close", details)
        : Object.assign(new Event("close"), details),
    );
    if (isRefused && !this.#closed && reconnects === this.#reconnects) this.#refused(401);
  }

  #newSocket(): WebSocket {
    const headers = this.#lastHeaders, protocols = this.#protocols;
    return new WebSocket(this.#url, (headers ? { headers, protocols } : protocols) as string[]);
  }

  #connect(): void {
    const socket = this.#socket = this.#newSocket();
    const pingText = this.#pingText;
    let openedAt = Infinity;
    let heard = true;
    let spare: WebSocket | undefined;

    const dropSpare = (): void => {
      if (!spare) return;
      spare.onopen = spare.onclose = null;
      spare.close();
      spare = undefined;
    };
    const end = (how: Partial<CloseEvent>, wasTurnedAway?: boolean): void => {
      dropSpare();
      socket.onopen =
        socket.onmessage =
        socket.onclose =
        socket.onerror =
          null;
      this.#ended(how, performance.now() - openedAt, wasTurnedAway);
    };
    // Without waiting for the closing handshake, which a silent server would never finish.
    const abandon = this.#abandon = (reason: string): void => {
      end({ reason });
      socket.close();
    };
    const giveUp = (): void => abandon("The server did not answer");
    const beat = (): void => {
      if (!heard) return giveUp();
      heard = false;
      if (socket.readyState === 1) socket.send(pingText!);
      this.#after(this.#heartbeatMs, beat);
    };
    // Silence alone proves nothing, since the server may be busy. One that answers a second
    // connection, and still not this one, is not.
    const trySpare = (): void => {
      this.#after(this.#heartbeatMs, beat);
      if (heard || spare || socket.bufferedAmount > 0) return;
      spare = this.#newSocket();
      spare.onopen = spare.onclose = () => {
        dropSpare();
        this.#after(PROBE_MS / 4, () => heard ? beat() : this.reconnect());
      };
    };
    const probe = (): void => {
      dropSpare();
      heard = true;
      beat();
      this.#after(Math.min(PROBE_MS, this.#heartbeatMs), trySpare);
    };

    if (this.#connectTimeoutMs) this.#after(this.#connectTimeoutMs, giveUp);
    socket.binaryType = "arraybuffer";
    socket.onopen = () => {
      openedAt = performance.now();
      clearTimeout(this.#timer);
      if (pingText && this.#heartbeatMs) {
        this.#probe = probe;
        this.#after(this.#heartbeatMs, beat);
      }
      for (const data of this.#queue.splice(0)) socket.send(data);
      this.dispatchEvent(new Event("open"));
    };
    socket.onmessage = ({ data }) => {
      heard = true;
      dropSpare();
      if (this.#closed || (pingText && data === "pong")) return;
      if (this.binaryType === "blob" && typeof data !== "string") data = new Blob([data]);
      this.dispatchEvent(new MessageEvent("message", { data }));
    };
    socket.onerror = () => {
      if (this.#closed) return;
      // Node 22 fires no `close` after a failed handshake.
      if (openedAt === Infinity) this.#after(0, () => end({}, true));
      this.dispatchEvent(new Event("error"));
    };
    socket.onclose = (event) => end(event, openedAt === Infinity);
  }
}
