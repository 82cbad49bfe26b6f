import type { RequestContext } from "../context.ts";
import { runtime } from "../runtime/mod.ts";
import { BYTES, byteStream, fromFetch, LIGHT_BYTES, makeResponse, writable } from "./responses.ts";

/** The response that a handler's value stands for. The commonest kinds are tried first. */
export function toResponse(
  ctx: RequestContext,
  value: unknown,
  status: number | undefined,
): Response {
  if (typeof value === "string") {
    const unseen = status === undefined && !ctx.wrapped && ctx.site?.isOurs &&
      value.length <= LIGHT_BYTES;
    return unseen && runtime.quickText
      ? ctx.own(runtime.quickText(value), value.length)
      : ctx.text(value, status);
  }
  if (value === undefined) return ctx.status(status ?? 204);
  if (typeof value === "function") {
    throw new TypeError(
      "Cannot send a function as a response: call it with the context, and return that",
    );
  }
  if (typeof value !== "object" || value === null) return ctx.json(value, status);
  const isPlain = value.constructor === Object || Array.isArray(value);
  if (isPlain && !(Symbol.asyncIterator in value)) return ctx.json(value, status);

  if (value instanceof Response) {
    if (value.bodyUsed) {
      throw new TypeError("Cannot send a response whose body was already read or sent");
    }
    return ctx.own(value.url ? fromFetch(value) : writable(value, ctx.addsHeaders));
  }
  if (value instanceof Error) throw value;
  if (ArrayBuffer.isView(value) || value instanceof ArrayBuffer) return ctx.bytes(value, status);
  if (value instanceof Blob) {
    const headers = {
      "content-type": value.type || BYTES.type,
      "content-length": String(value.size),
    };
    return ctx.own(new Response(value, { status, headers }));
  }
  if (value instanceof ReadableStream || Symbol.asyncIterator in value) {
    const cancelled = (): void => void (ctx.method !== "HEAD" && ctx.abort());
    ctx.retain();
    return ctx.own(
      makeResponse(byteStream(value as AsyncIterable<unknown>, cancelled), BYTES, status),
    );
  }
  return ctx.json(value, status);
}
