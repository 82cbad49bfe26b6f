import { partsOf } from "../context/parts.ts";
import type { Context } from "../context/types.ts";
import { isCutOff, unsizedHeadBody } from "../engines/special_responses.ts";
import type { ServedFile } from "../files/served_file.ts";
import { chooseEncoding } from "../http/encodings.ts";
import { listHas, mergeList } from "../http/fields.ts";
import { checkLimit, checkOptions } from "../util/options.ts";
import type { Middleware } from "../routing/types.ts";
import { Batches } from "./compress/batches.ts";
import { encodeStream, encodeSync } from "./compress/encoders.ts";
import { encodeFile } from "./compress/file_cache.ts";

/** Options of {@linkcode compress}. */
export interface CompressOptions {
  /** A body that is known to be smaller than this is sent as it is. Default: 1024. */
  minBytes?: number;
}

const CODINGS = ["br", "gzip"];
const COMPRESSIBLE = /* @__PURE__ */ new RegExp(
  "^(text/(?!event-stream)[^;]+|[^;]+\\+(json|xml|yaml)|font/(ttf|otf)|image/(bmp|x-icon|vnd\\.microsoft\\.icon)|" +
    "application/(json|jsonl|x-ndjson|xml|yaml|toml|wasm|(x-)?javascript|vnd\\.apple\\.mpegurl))\\s*(;|$)",
  "i",
);
/** Headers that would become false if the body were compressed. */
const BYTE_HEADERS = ["content-encoding", "content-range", "content-digest", "repr-digest"];

function mayTransform({ status, headers }: Response): boolean {
  if (status === 101 || status === 204 || status === 205 || status === 206) return false;
  return !BYTE_HEADERS.some((name) => headers.has(name)) &&
    !listHas(headers.get("cache-control"), "no-transform");
}

/**
 * Compresses text, JSON, XML, SVG, WebAssembly and uncompressed fonts with Brotli (quality 4) or
 * gzip, as the client accepts, and adds `Vary`. The ETag becomes weak, and still gives 304.
 *
 * It leaves alone ranges, live streams, upgrades, small bodies, those with a `Content-Encoding` or
 * a digest header, and any with `Cache-Control: no-transform`. Bun gives `new Response(text)` its
 * type only as it sends, so set `Content-Type` there, or use `ctx.text`.
 *
 * A stream is compressed and sent piece by piece. One of 64 KiB or more has no `Content-Length`.
 * Only a file from `serveDir` or `serveFile` is cached, unless other middleware has replaced its
 * response. An edit shows on the next request.
 */
export function compress(options: CompressOptions = {}): Middleware {
  checkOptions("compress", options, ["minBytes"]);
  const minBytes = checkLimit("minBytes", options.minBytes ?? 1024);
  return async (ctx, next) => {
    const coding = ctx.header("range") === undefined
      ? chooseEncoding(ctx.header("accept-encoding"), CODINGS)
      : undefined;
    const response = await next();
    if (!mayTransform(response)) return;
    const { status, headers } = response;
    // A 304 seldom has a type, and must repeat the Vary and the tag of the copy that it confirms.
    const type = headers.get("content-type");
    if (type === null ? status !== 304 : !COMPRESSIBLE.test(type)) return;
    headers.set("vary", mergeList(headers.get("vary"), "Accept-Encoding"));
    if (status === 304) {
      const tag = weakTag(headers);
      if (clientHas(ctx, tag)) headers.set("etag", tag!);
      return;
    }
    if (coding === undefined || Number(headers.get("content-length") ?? NaN) < minBytes) return;
    return await encode(ctx, response, coding, minBytes);
  };
}

/** The weak form of a strong tag. It still revalidates, and never passes `If-Range`. */
function weakTag(headers: Headers): string | undefined {
  const tag = headers.get("etag");
  return tag === null || tag.startsWith("W/") ? undefined : `W/${tag}`;
}

/** Whether the client holds the compressed copy that we gave this tag. */
function clientHas(ctx: Context, tag: string | undefined): boolean {
  const isRead = ctx.method === "GET" || ctx.method === "HEAD";
  return isRead && tag !== undefined && (ctx.header("if-none-match")?.includes(tag) ?? false);
}

async function encode(
  ctx: Context,
  response: Response,
  coding: string,
  minBytes: number,
): Promise<Response> {
  const { status, statusText } = response;
  const headers = new Headers(response.headers);
  const respond = (body: Uint8Array | ReadableStream): Response => {
    if (body instanceof ReadableStream) {
      headers.delete("content-length");
      return new Response(body, { status, statusText, headers });
    }
    headers.set("content-length", String(body.length));
    return ctx.bytes(body, { status, statusText, headers });
  };
  const tag = weakTag(headers);
  if (status === 200 && clientHas(ctx, tag)) {
    // The handler compared its own tag with the one that we changed.
    response.body?.cancel().catch(() => {});
    headers.delete("content-length");
    headers.set("etag", tag!);
    return new Response(null, { status: 304, headers });
  }
  const markEncoded = (): void => {
    headers.set("content-encoding", coding);
    headers.delete("accept-ranges");
    if (tag) headers.set("etag", tag);
  };

  // A response that middleware has rebuilt may have the file's headers and one user's content.
  const { fileResponse } = partsOf(ctx).facts;
  if (fileResponse?.response === response) {
    const file = fileResponse.file as ServedFile;
    if ((file.bytes?.length ?? file.stat.size) < minBytes) return response;
    // The file's own body holds nothing until it is read, so it needs no cancelling.
    const encoded = await encodeFile(coding, file);
    if (encoded) {
      markEncoded();
      return respond(encoded);
    }
  }
  if (response.body === null && ctx.method !== "HEAD") return response;

  // Most responses do not state their length, and only reading tells a string from a slow stream.
  const batches = response.body && new Batches(response.body);
  let first: Uint8Array | undefined;
  try {
    first = await batches?.ready();
  } catch (error) {
    if (!isCutOff(error)) throw error;
    // The handler ended the stream on purpose, so there is no error to log.
    return respond(new ReadableStream({ pull: (controller) => controller.error(error) }));
  }
  if (batches?.done && first!.length < minBytes) return respond(first!);

  markEncoded();
  if (batches?.done) return respond(encodeSync(coding, first!));
  if (ctx.method !== "HEAD") return respond(encodeStream(coding, first!, batches!));
  batches?.cancel();
  return respond(unsizedHeadBody());
}
