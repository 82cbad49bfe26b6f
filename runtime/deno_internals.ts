// Where Deno's public API leaves no way round a cost or a leak. None of this is promised to stay,
// so each function checks for what it needs, and without it does the plain thing or nothing.
//
// A use for speed stays only while turning it off costs 5% or more in bench/. The three that do are
// in docs/performance.md. The others each prevent a fault that a test shows.

/** Deno's own record of a request. */
interface InnerRequest {
  header(name: string): string | null;
  close(success?: boolean): void;
  body?: { streamOrStatic?: { body?: unknown; consumed?: boolean } } | null;
  _wantsUpgrade?(kind: string): Promise<unknown>;
}

interface Core {
  unrefOpPromise?(promise: Promise<unknown>): void;
  cancelTimer?(timer: unknown): void;
}

type Slots<T> = Record<symbol, T | undefined>;

function core(): Core | undefined {
  const { Deno } = globalThis as unknown as { Deno: { internal: symbol } & Slots<{ core?: Core }> };
  return Deno[Deno.internal]?.core;
}

let innerKey: symbol | null | undefined;

function innerOf(request: Request): InnerRequest | undefined {
  const slots = request as unknown as Slots<InnerRequest>;
  if (innerKey === undefined) {
    innerKey = Object.getOwnPropertySymbols(request).find((key) =>
      typeof slots[key]?.header === "function" && typeof slots[key].close === "function"
    ) ?? null;
  }
  return innerKey === null ? undefined : slots[innerKey];
}

/** Reads a header without `request.headers`, which makes Deno copy them all as it responds. */
export function readHeader(request: Request, name: string): string | null {
  const inner = innerOf(request);
  return inner?.header ? inner.header(name) : request.headers.get(name);
}

/**
 * Deno aborts `request.signal` after a successful response too, and prints a warning about that
 * habit unless the request is closed as failed. The flag has no other effect than on `completed`.
 */
export function quietSignal(request: Request): AbortSignal {
  const inner = innerOf(request);
  if (inner && !Object.hasOwn(inner, "close")) {
    const close = inner.close;
    inner.close = () => close.call(inner, false);
  }
  return request.signal;
}

/** An upgrade whose 101 could not be written stays pending, and would keep the process alive. */
export function unrefUpgrade(request: Request): void {
  const inner = innerOf(request);
  const wantsUpgrade = inner?._wantsUpgrade;
  if (!wantsUpgrade) return;
  inner._wantsUpgrade = (kind) => {
    const pending = wantsUpgrade.call(inner, kind);
    core()?.unrefOpPromise?.(pending);
    return pending;
  };
}

/** The key of one of Deno's own fields or methods. */
function keyOf(owner: object, name: string): symbol | undefined {
  return Object.getOwnPropertySymbols(owner).find((key) => key.description === `[[${name}]]`);
}

/** After a socket ends with no close frame, its heartbeat's timer would keep the process alive. */
export function cancelHeartbeat(socket: WebSocket): void {
  const key = keyOf(socket, "idleTimeoutTimeout");
  const timer = key && (socket as unknown as Slots<unknown>)[key];
  if (timer) core()?.cancelTimer?.(timer);
}

/** Stops and restarts the reading of one WebSocket. */
export interface ReadControl {
  /** Call it last in a message's listener. */
  stop(): void;
  resume(): void;
}

/**
 * Deno reads a WebSocket for as long as it has messages, and lets nothing else run meanwhile. Its
 * loop looks at the socket's state after each message, and ends if that is closed. So `stop` shows
 * it a closed state, once, and `resume` starts a new loop. Call this before the socket opens.
 */
export function controlReading(socket: WebSocket): ReadControl | undefined {
  const slots = socket as unknown as Slots<unknown>;
  const stateKey = keyOf(socket, "readyState");
  const loopKey = keyOf(WebSocket.prototype, "eventLoop");
  const heartbeatKey = keyOf(WebSocket.prototype, "serverHandleIdleTimeout");
  if (!stateKey || !loopKey || !heartbeatKey) return undefined;
  const readAll = (slots[loopKey] as () => Promise<void>).bind(socket);
  let reading: Promise<void> | undefined;
  let isStopped = false;
  slots[loopKey] = () => reading = readAll();
  return {
    stop() {
      if (isStopped || !reading) return;
      isStopped = true;
      cancelHeartbeat(socket); // No pong can arrive.
      const state = slots[stateKey];
      const restore = (value: unknown): void =>
        void Object.defineProperty(socket, stateKey, { value, writable: true });
      Object.defineProperty(socket, stateKey, {
        get: () => (restore(state), WebSocket.CLOSED),
        set: restore,
      });
    },
    resume() {
      if (!isStopped) return;
      isStopped = false;
      // Two loops at once would take each other's messages.
      reading = reading!.then(() => {
        if (socket.readyState === WebSocket.OPEN) (slots[heartbeatKey] as () => void).call(socket);
        return readAll();
      });
    },
  };
}

/**
 * Once descriptors have run out, Deno's `node:net` never accepts a connection again, and reports
 * nothing. Telling its handle to listen again wakes it, and does nothing to one that is awake.
 */
export function resumeAccepting(server: { listening: boolean }): void {
  if (!("Deno" in globalThis) || !server.listening) return;
  (server as { _handle?: { listen?(backlog: number): number } })._handle?.listen?.(511);
}

/** A small body is usually in memory before the handler runs, and `bytes()` spends promises on it. */
export function takeArrivedBody(
  request: Request,
  length: number,
): Uint8Array<ArrayBuffer> | undefined {
  const arrived = innerOf(request)?.body?.streamOrStatic;
  if (arrived?.consumed !== false || !(arrived.body instanceof Uint8Array)) return undefined;
  if (arrived.body.length !== length) return undefined;
  arrived.consumed = true;
  return arrived.body as Uint8Array<ArrayBuffer>;
}

type InnerBody = { streamOrStatic?: unknown };

let bodyKeys: (symbol | undefined)[] | undefined;

/** Reading `response.body` makes a stream of a string, which then goes out with no length. */
function peekBody(response: Response): string | InnerBody | undefined {
  bodyKeys ??= ["lazy static body", "response"].map((name) =>
    Object.getOwnPropertySymbols(new Response("a")).find((key) => key.description === name)
  );
  const [lazy, inner] = bodyKeys.map((key) =>
    key && (response as unknown as Slots<{ body?: InnerBody }>)[key]
  );
  return typeof lazy === "string" ? lazy : inner?.body ?? undefined;
}

export function hasBody(response: Response): boolean {
  return peekBody(response) !== undefined || response.body !== null;
}

export function hasStreamBody(response: Response): boolean {
  const stream = (peekBody(response) as InnerBody | undefined)?.streamOrStatic;
  return stream instanceof ReadableStream && !stream.locked;
}

type TypedText = (text: string, type: string) => Response | undefined;

let makeTypedText: TypedText | undefined;

/**
 * Passing a ResponseInit slows a small request by 5% or more. `Response.json` is spared that by
 * noting its type in three slots, which take any other type as well.
 */
export function typedText(text: string, type: string): Response | undefined {
  return (makeTypedText ??= findTypedText())(text, type);
}

function findTypedText(): TypedText {
  const model = Response.json(1) as unknown as Slots<unknown>;
  const keys = Object.getOwnPropertySymbols(model);
  const names = ["lazy static content type", "serve fast content type", "serve fast header kind"];
  const [lazyType, wireType, kind] = names.map((name) =>
    keys.find((key) => key.description === name)
  );
  if (!lazyType || !wireType || !kind) return () => undefined;
  const typedKind = model[kind];
  const make = (text: string, type: string): Response => {
    const response = new Response(text);
    const slots = response as unknown as Slots<unknown>;
    slots[lazyType] = slots[wireType] = type;
    slots[kind] = typedKind;
    return response;
  };
  // Trusted only if what it makes cannot be told from Deno's own.
  const trial = make("1", "application/json") as unknown as Slots<unknown>;
  const isAlike = keys.every((key) => JSON.stringify(trial[key]) === JSON.stringify(model[key]));
  return isAlike ? make : () => undefined;
}
