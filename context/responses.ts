import type { ResponseTemplate } from "../engines/connection.ts";
import { runtime } from "../runtime/mod.ts";

/** The head that all responses of one content type share. */
export type BodyKind = ResponseTemplate & { readonly type: string };

function kind(type: string): BodyKind {
  return { headers: { "content-type": type }, type, onlyType: type, prepared: undefined };
}

// Spelled as Bun spells it, so that FINAL_TEXT is the same on the wire.
export const TEXT: BodyKind = kind("text/plain;charset=utf-8");
export const FINAL_TEXT: BodyKind = { ...TEXT, isFinalText: true };
export const HTML: BodyKind = kind("text/html;charset=utf-8");
export const JSON_BODY: BodyKind = kind("application/json");
export const BYTES: BodyKind = kind("application/octet-stream");

/** The head that `init` asks for, with the kind's content type unless it names another. */
export function templateOf(init: ResponseInit, kind: BodyKind): ResponseTemplate {
  if (init.headers === undefined && init.statusText === undefined) return kind;
  const headers = new Headers(init.headers as Headers);
  if (!headers.has("content-type")) headers.set("content-type", kind.type);
  return { headers, statusText: init.statusText, prepared: { headers } };
}

/** Deno throws for a body with these statuses, and Bun does not. */
export function forbidsBody(status: number | undefined): boolean {
  return status === 204 || status === 205 || status === 304;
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

/** A stream of bytes from a stream or iterable of any chunks. `cancelled` is called if the client leaves. */
export function byteStream(
  source: ReadableStream | AsyncIterable<unknown>,
  cancelled: () => void,
): ReadableStream<Uint8Array> {
  // A reader can be cancelled while a read is pending; a stream's iterator would wait for the read.
  const reader = source instanceof ReadableStream ? source.getReader() : undefined;
  const iterator = reader ? undefined : (source as AsyncIterable<unknown>)[Symbol.asyncIterator]();
  // Until it is read, a Node stream has no error listener, and ending its iterator would not close it.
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
