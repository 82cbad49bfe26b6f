import type { Connection } from "../engines/connection.ts";
import { runtime } from "../runtime/mod.ts";
import type { BodyInit, HeadersInit } from "../runtime/types.ts";

/** A content type, with a ResponseInit that is made once and shared. */
export interface BodyKind {
  readonly type: string;
  readonly init: ResponseInit;
}

function kind(type: string): BodyKind {
  return { type, init: { headers: runtime.sharedHeaders({ "content-type": type }) } };
}

// Written as Bun writes it, so that `quickText` changes nothing on the wire.
export const TEXT: BodyKind = kind("text/plain;charset=utf-8");
export const HTML: BodyKind = kind("text/html;charset=utf-8");
export const JSON_BODY: BodyKind = kind("application/json");
export const BYTES: BodyKind = kind("application/octet-stream");

/**
 * A response with the kind's content type, unless `init` names another. Pass the connection with a
 * body of text or bytes: its engine may have a quicker way.
 */
export function makeResponse(
  body: BodyInit,
  kind: BodyKind,
  init?: number | ResponseInit,
  connection?: Connection,
): Response {
  if (init === undefined && connection?.wholeResponse === undefined) {
    const quick = typeof body === "string" ? runtime.typedText?.(body, kind.type) : undefined;
    return quick ?? new Response(body, kind.init);
  }
  const { status, statusText, headers: given } = typeof init === "number"
    ? { status: init } as ResponseInit
    : init ?? {};
  // Deno throws for a body with these statuses, and Bun does not.
  if (status === 204 || status === 205 || status === 304) {
    return new Response(null, { status, statusText, headers: given });
  }
  const headers = given === undefined ? kind.init.headers : withType(given, kind.type);
  const full = { status, statusText, headers };
  return connection?.wholeResponse?.(body as string | Uint8Array, full) ?? new Response(body, full);
}

function withType(given: HeadersInit, type: string): Headers {
  const headers = new Headers(given as Headers);
  if (!headers.has("content-type")) headers.set("content-type", type);
  return headers;
}

/**
 * A response that we may set headers on. Those of `fetch` and `Response.redirect` refuse, and one
 * with no body may be a constant that the app sends to everyone, so it must not gain one user's headers.
 */
export function writable(response: Response, gainsHeaders: boolean): Response {
  const { status, type } = response;
  if (type === "error") {
    throw new TypeError("Cannot send Response.error(): throw an HttpError instead");
  }
  if (status === 101) return response;
  const mayBeShared = (status !== 200 || gainsHeaders) && !runtime.hasBody(response);
  if (type === "default" && !mayBeShared) return response;
  const headers = new Headers(response.headers);
  if (status === 304) headers.delete("content-length");
  return new Response(response.body, { status, statusText: response.statusText, headers });
}

/** Fixes the headers of a `fetch` result, which describe the upstream's bytes and not its own. */
export function fromFetch(response: Response): Response {
  const headers = new Headers(response.headers);
  if (runtime.fetchDecodes(headers.get("content-encoding")?.toLowerCase() ?? "", response.status)) {
    headers.delete("content-encoding");
    headers.delete("content-length");
  }
  for (const name of ["connection", "keep-alive", "transfer-encoding"]) headers.delete(name);
  return new Response(response.body, {
    status: response.status,
    statusText: response.statusText,
    headers,
  });
}

/** One chunk of a body as bytes: Deno refuses anything else in a stream. */
export function toBytes(chunk: unknown): Uint8Array {
  if (chunk instanceof Uint8Array) return chunk;
  if (typeof chunk === "string") return new TextEncoder().encode(chunk);
  if (chunk instanceof ArrayBuffer) return new Uint8Array(chunk);
  if (ArrayBuffer.isView(chunk)) {
    return new Uint8Array(chunk.buffer, chunk.byteOffset, chunk.byteLength);
  }
  return toBytes(`${JSON.stringify(chunk) ?? "null"}\n`);
}

/** A stream of bytes from a stream or iterable of any chunks. `cancelled` hears the client leave. */
export function byteStream(
  source: ReadableStream | AsyncIterable<unknown>,
  cancelled: () => void,
): ReadableStream<Uint8Array> {
  // A reader can be cancelled while a read is pending; a stream's iterator would wait for the read.
  const reader = source instanceof ReadableStream ? source.getReader() : undefined;
  const iterator = reader ? undefined : (source as AsyncIterable<unknown>)[Symbol.asyncIterator]();
  // Until it is read, a Node stream has nobody to hear its error, and its iterator would not close it.
  const nodeStream = source as { on?(event: string, listener: () => void): void; destroy?(): void };
  nodeStream.on?.("error", () => {});
  let ended = false;
  return new ReadableStream({
    async pull(controller) {
      while (true) {
        const { done, value } = await (reader?.read() ?? iterator!.next());
        if (ended) return;
        if (done) return controller.close();
        const bytes = toBytes(value);
        if (bytes.length > 0) return controller.enqueue(bytes);
      }
    },
    cancel(reason) {
      ended = true;
      cancelled();
      nodeStream.destroy?.();
      Promise.resolve(reader?.cancel(reason) ?? iterator!.return?.()).catch(() => {});
    },
  }, { highWaterMark: 0 });
}
