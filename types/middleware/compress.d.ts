import type { Middleware } from "../routing/types.ts";
/** Options of {@linkcode compress}. */
export interface CompressOptions {
    /** A body that is known to be smaller than this is sent as it is. Default: 1024. */
    minBytes?: number;
}
/**
 * Compresses text-like responses with Brotli or gzip, as the client accepts. It leaves alone ranges,
 * live streams, small bodies, encoded ones, and any with `Cache-Control: no-transform`.
 * A file from `serveDir` or `serveFile` is compressed once, and the result is cached.
 */
export declare function compress(options?: CompressOptions): Middleware;
