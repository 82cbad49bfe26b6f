import { trackFileResponses } from "../files/file_responses.ts";
import { chooseEncoding } from "../http/encodings.ts";
import { listHas, mergeList } from "../http/fields.ts";
import { checkLimit, checkOptions } from "../util/options.ts";
import type { Middleware } from "../routing/types.ts";
import { lazy } from "../runtime/mod.ts";

/** Options of {@linkcode compress}. */
export interface CompressOptions {
  /** A body that is known to be smaller than this is sent as it is. Default: 1024. */
  minBytes?: number;
}

const CODINGS = ["br", "gzip"];
const COMPRESSIBLE = new RegExp(
  "^(text/(?!event-stream)[^;]+|[^;]+\\+(json|xml|yaml)|font/(ttf|otf)|image/(bmp|x-icon|vnd\\.microsoft\\.icon)|" +
    "application/(json|jsonl|x-ndjson|xml|yaml|toml|wasm|(x-)?javascript|vnd\\.apple\\.mpegurl))\\s*(;|$)",
  "i",
);
/** Each of these describes the bytes as they are. */
const FIXED_BY = ["content-encoding", "content-range", "content-digest", "repr-digest"];

const load = lazy(() => import("./compress/response.ts"));

function mayTransform({ status, headers }: Response): boolean {
  if (status === 101 || status === 204 || status === 205 || status === 206) return false;
  return !FIXED_BY.some((name) => headers.has(name)) &&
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
  const fileOf = trackFileResponses();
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
    const { encode, holds, weakened } = await load();
    if (status === 304) {
      const tag = weakened(headers);
      if (holds(ctx, tag)) headers.set("etag", tag!);
      return;
    }
    if (coding === undefined || Number(headers.get("content-length") ?? NaN) < minBytes) return;
    return await encode(ctx, response, { coding, minBytes, file: fileOf(response) });
  };
}
