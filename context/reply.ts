import { Html } from "../http/html.ts";
import { escapeUrl } from "../http/path.ts";
import { type Connection, LIGHT_BYTES } from "../engines/connection.ts";
import type { BodyInit } from "../runtime/types.ts";
import { PendingHeaders } from "./pending_headers.ts";
import {
  type BodyKind,
  BYTES,
  byteStream,
  fromFetch,
  HTML,
  JSON_BODY,
  makeResponse,
  TEXT,
  toBytes,
  writable,
} from "./responses.ts";

/** From this size a body may take a slow client a while. */
const LARGE_BYTES = 256 * 1024;

type Init = number | ResponseInit | undefined;

/** The making of one request's response: its pending headers, and how a value becomes a Response. */
export class Reply {
  readonly #connection: Connection;
  #pending: PendingHeaders | undefined;
  /** The latest response that is known to be ours alone, and writable. */
  #own: Response | undefined;
  /** Whether the running step has made a response. If it then returns nothing, it forgot to. */
  #unreturned = false;
  #seenByMiddleware = false;

  constructor(connection: Connection) {
    this.#connection = connection;
  }

  /** A middleware is about to run. It may read the response, or set headers on it. */
  enterMiddleware(): void {
    this.#seenByMiddleware = true;
  }

  /** The handler is about to run. It answers only for the responses that it makes itself. */
  enterHandler(): void {
    this.#unreturned = false;
  }

  setHeader(name: string, value: string): void {
    (this.#pending ??= new PendingHeaders()).set(name, value);
  }

  /** Forgets the headers that were meant for a body which an error now replaces. */
  discardBody(): void {
    this.#pending?.dropBodyHeaders();
  }

  /** Marks a response as made for this request alone, with the size of its body if that is known. */
  own(response: Response, size = Infinity): Response {
    this.#connection.weigh(response, size);
    this.#unreturned = true;
    return this.#own = response;
  }

  /** A response whose whole body is at hand. */
  whole(body: string | Uint8Array, kind: BodyKind, init: Init): Response {
    if (this.#connection.method !== "HEAD" && body.length < LARGE_BYTES) {
      return this.own(makeResponse(body as BodyInit, kind, init, this.#connection), body.length);
    }
    const bytes = toBytes(body);
    const response = makeResponse(this.#connection.largeBody(bytes), kind, init);
    if (![204, 205, 304].includes(response.status)) {
      response.headers.set("content-length", String(bytes.length));
    }
    return this.own(response);
  }

  json(value: unknown, init: Init): Response {
    return this.whole(JSON.stringify(value) ?? "null", JSON_BODY, init);
  }

  empty(status: number | undefined, headers?: ResponseInit["headers"]): Response {
    return this.own(new Response(null, { status, headers }), 0);
  }

  redirect(url: string, status: number): Response {
    if (![301, 302, 303, 307, 308].includes(status)) {
      throw new RangeError(`Cannot redirect with status ${status}: use 301, 302, 303, 307 or 308`);
    }
    return this.empty(status, { location: escapeUrl(url) });
  }

  /** Turns whatever a step returned into a writable response that has the pending headers. */
  finish(value: unknown, status?: number): Response {
    if (value === undefined && this.#unreturned) {
      throw new TypeError("Cannot answer: a response was made and not returned. Add the return");
    }
    const response = value !== undefined && value === this.#own
      ? value as Response
      : this.#convert(value, status);
    this.#unreturned = false;
    this.#pending?.applyTo(response);
    return response;
  }

  /** The response that a value stands for. The commonest kinds are tried first. */
  #convert(value: unknown, status: number | undefined): Response {
    if (typeof value === "string") return this.#text(value, status);
    if (value === undefined) return this.empty(status ?? 204);
    if (typeof value === "function") {
      throw new TypeError(
        "Cannot send a function as a response: call it with the context, and return that",
      );
    }
    if (typeof value !== "object" || value === null) return this.json(value, status);
    const isPlain = value.constructor === Object || Array.isArray(value);
    if (isPlain && !(Symbol.asyncIterator in value)) return this.json(value, status);

    if (value instanceof Response) return this.#adopt(value);
    if (value instanceof Html) return this.whole(`${value}`, HTML, status);
    if (value instanceof Error) throw value;
    if (ArrayBuffer.isView(value) || value instanceof ArrayBuffer) {
      return this.whole(toBytes(value), BYTES, status);
    }
    if (value instanceof Blob) {
      const headers = {
        "content-type": value.type || BYTES.type,
        "content-length": String(value.size),
      };
      return this.own(new Response(value, { status, headers }));
    }
    if (value instanceof ReadableStream || Symbol.asyncIterator in value) {
      return this.#stream(value as AsyncIterable<unknown>, status);
    }
    return this.json(value, status);
  }

  #text(text: string, status: number | undefined): Response {
    const connection = this.#connection;
    const goesUnseen = status === undefined && !this.#seenByMiddleware && connection.isDirect;
    return goesUnseen && connection.quickText && text.length <= LIGHT_BYTES
      ? this.own(connection.quickText(text), text.length)
      : this.whole(text, TEXT, status);
  }

  /** Takes on a response that the app made. */
  #adopt(response: Response): Response {
    if (response.bodyUsed) {
      throw new TypeError("Cannot send a response whose body was already read or sent");
    }
    const gainsHeaders = this.#seenByMiddleware || this.#pending !== undefined;
    const own = response.url ? fromFetch(response) : writable(response, gainsHeaders);
    this.#connection.noteAppMade(own);
    return this.own(own);
  }

  #stream(source: AsyncIterable<unknown>, status: number | undefined): Response {
    const connection = this.#connection;
    const cancelled = (): void => void (connection.method !== "HEAD" && connection.abort());
    connection.retain();
    return this.own(makeResponse(byteStream(source, cancelled), BYTES, status));
  }
}
