// Spelt out, because Bun's types lack these globals, and an install from Git is checked with them.
export type BodyInit = NonNullable<ConstructorParameters<typeof Response>[0]>;
export type HeadersInit = NonNullable<ResponseInit["headers"]>;
export type ReadResult<T> = { done: false; value: T } | { done: true; value?: T };
export type Reader<T> = { read(): Promise<ReadResult<T>>; cancel(reason?: unknown): Promise<void> };

/** The small interface that hides which runtime we are on. */
export interface Runtime {
  /** Starts listening. Throws with the code "EADDRINUSE" when the port is taken. */
  listen(options: ListenOptions): Listener;
  /** The transport behind the second argument that the runtime gives a default export's `fetch`. */
  adopt(info: unknown): Transport | undefined;
  /** A response body of part of a file, which the runtime sends with its Content-Length. */
  fileBody(part: FilePart): BodyInit;
  /** A large body in the form in which the request counts as open until all of it is sent. */
  largeBody(bytes: Uint8Array): BodyInit;
  /** Whether `fetch` has undone this coding of a response. It leaves the header in place. */
  fetchDecodes(coding: string, status: number): boolean;
  /** Headers in the form that is quickest to make many responses from. */
  sharedHeaders(headers: Record<string, string>): HeadersInit;
  /** A quicker `new Response(text, { headers })`, for status 200 and no header but Content-Type. */
  typedText?(text: string, type: string): Response | undefined;
  /** A quicker plain-text response, whose Content-Type only the client gets to see. */
  quickText?(text: string): Response;
  /** Decodes ASCII, where that is quicker than a TextDecoder. Gives undefined for anything else. */
  quickAscii?(bytes: Uint8Array): string | undefined;
  /** Where it is quicker than `node:fs`. Throws as that does, a missing file included. */
  quickStat?(path: string): FileStat;
  /** Whether a response has a body, found without turning that body into a stream if possible. */
  hasBody(response: Response): boolean;
  /** Takes a request's body if all of it has arrived and is within `maxBytes`, where that can be told. */
  takeArrivedBody?(request: Request, maxBytes: number): Uint8Array<ArrayBuffer> | undefined;
  /** What to fail a response's stream with, so that the runtime itself prints nothing. */
  quietReason(error: Error): unknown;
}

export interface ListenOptions {
  hostname: string;
  port: number;
  tls?: { cert: string; key: string };
  /** `info` is the runtime's own, to be handed back to the transport. */
  handle(request: Request, info: unknown): Response | Promise<Response>;
  /** Answers when the runtime could not send a response. Also told of streams that failed. */
  fail(error: unknown): Response;
}

export interface Listener {
  readonly hostname: string;
  readonly port: number;
  readonly transport: Transport;
  /** Whether a request that was held is still being answered. */
  isBusy(): boolean;
  /** Whether a WebSocket has yet to finish closing. */
  hasSockets(): boolean;
  /** Drops every connection and frees the port. */
  close(): Promise<void>;
}

/** What only the runtime knows about, or can do to, the connection under a request. */
export interface Transport {
  /** The Host as sent, or null if there is none. `authority` is that of the request's URL. */
  host(request: Request, authority: string): string | null;
  /** Reads a header in the cheapest way, while the handler is running. */
  header(request: Request, name: string): string | null;
  /** The peer's address, while the request is open. */
  ip(request: Request, info: unknown): string | undefined;
  /** Exempts a request from idle timeouts, and counts it as in flight until its response is sent. */
  hold(request: Request, info: unknown): void;
  /** The same for a request whose handler has not answered yet. Call before any await. */
  wait(request: Request, info: unknown): void;
  /** Where present, a `wait` lasts until this call, and a slow response then needs a `hold`. */
  answered?(): void;
  /** Calls `gone` if the client leaves before the response is complete. */
  watch(request: Request, info: unknown, gone: () => void): void;
  /** Switches to WebSocket and gives the response to return, or undefined if the client has left. */
  upgrade?(
    request: Request,
    options: UpgradeOptions,
    events: SocketEvents,
  ): Promise<Response | undefined>;
}

export interface UpgradeOptions {
  /** For the 101 response, the chosen subprotocol included. */
  headers: Headers;
  heartbeatMs: number;
  maxMessageBytes: number;
}

export interface SocketEvents {
  open(socket: RawSocket): void;
  message(data: string | Uint8Array): void;
  /** May come more than once, without `open`, or never after our own `close`. */
  close(code: number, reason: string): void;
}

export interface RawSocket {
  send(data: string | Uint8Array): void;
  bufferedBytes(): number;
  close(code: number, reason: string): void;
}

export interface FilePart {
  path: string;
  start: number;
  length: number;
  /** Whether the part is the whole file, sent with status 200. */
  whole: boolean;
  /** Reads the part in JavaScript, for a runtime that has no better way. */
  stream(): ReadableStream<Uint8Array>;
}

/** What tells one state of a file from another. Times are whole milliseconds, or 0 if unknown. */
export interface FileStat {
  readonly kind: "file" | "folder" | "other";
  readonly size: number;
  readonly mtimeMs: number;
  readonly ctimeMs: number;
  /** 0 where there is none. */
  readonly ino: number;
}
