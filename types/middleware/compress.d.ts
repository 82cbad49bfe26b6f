import type { Middleware } from "../routing/types.ts";
/** Options of {@linkcode compress}. */
export interface CompressOptions {
    /** A body that is known to be smaller than this is sent as it is. Default: 1024. */
    minBytes?: number;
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
export declare function compress(options?: CompressOptions): Middleware;
