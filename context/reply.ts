import { Html } from "../http/html.ts";
import { escapeUrl } from "../http/path.ts";
import { type Connection, LARGE_BODY_BYTES } from "../engines/connection.ts";
import { PendingHeaders } from "./pending_headers.ts";
import {
  type BodyKind,
  BYTES,
  byteStream,
  FINAL_TEXT,
  forbidsBody,
  fromFetch,
  HTML,
  JSON_BODY,
  templateOf,
  TEXT,
  toBytes,
  writable,
} from "./responses.ts";

type Init = number | ResponseInit | undefined;

/** This status says that a job goes on after the response, and it may still read the request. */
const ACCEPTED = 202;

/** Makes one request's response: it turns a value into a Response, and adds the pending headers. */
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

  /** The handler is about to run. Responses that middleware has made so far are not its to return. */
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
  own(response: Response, size: number | "app-made" = Infinity): Response {
    this.#connection.noteBody(response, size);
    this.#unreturned = true;
    return this.#own = response;
  }

  /** A response whose whole body is in memory. */
  whole(body: string | Uint8Array, kind: BodyKind, init: Init): Response {
    const connection = this.#connection;
    const given = typeof init === "object" ? init ?? undefined : undefined;
    const status = typeof init === "number" ? init : given?.status;
    if (status === ACCEPTED) connection.retain();
    if (forbidsBody(status)) {
      const { statusText, headers } = given ?? {};
      return this.own(new Response(null, { status, statusText, headers }), 0);
    }
    const template = given ? templateOf(given, kind) : kind;
    const isHead = connection.method === "HEAD";
    if (!isHead && body.length < LARGE_BODY_BYTES) {
      return this.own(connection.makeResponse(body, template, status), body.length);
    }
    const length = Buffer.byteLength(body);
    if (!isHead) connection.server?.responses.admit(connection, length);
    const response = connection.makeResponse(isHead ? toBytes(body) : body, template, status);
    // The engine cannot measure a body that is dropped for HEAD, or that goes as a stream.
    response.headers.set("content-length", String(length));
    return this.own(response);
  }

  json(value: unknown, init: Init): Response {
    return this.whole(JSON.stringify(value) ?? "null", JSON_BODY, init);
  }

  empty(status: number | undefined, headers?: ResponseInit["headers"]): Response {
    if (status === ACCEPTED) this.#connection.retain();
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
    if (typeof value === "string") {
      return this.whole(value, this.#seenByMiddleware ? TEXT : FINAL_TEXT, status);
    }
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

  /** A response that the app made, in a form that we may change and send. */
  #adopt(response: Response): Response {
    if (response.bodyUsed) {
      throw new TypeError("Cannot send a response whose body was already read or sent");
    }
    if (response.status === ACCEPTED) this.#connection.retain();
    const gainsHeaders = this.#seenByMiddleware || this.#pending !== undefined;
    const own = response.url ? fromFetch(response) : writable(response, gainsHeaders);
    return this.own(own, "app-made");
  }

  #stream(source: AsyncIterable<unknown>, status: number | undefined): Response {
    const connection = this.#connection;
    const cancelled = (): void => void (connection.method !== "HEAD" && connection.abort());
    connection.retain();
    if (forbidsBody(status)) return this.empty(status);
    return this.own(
      new Response(byteStream(source, cancelled), { status, headers: BYTES.headers }),
    );
  }
}
