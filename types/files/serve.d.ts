import type { Context } from "../context/types.ts";
import type { Handler } from "../routing/types.ts";
import { type FollowFileOptions, type ServeDirOptions, type ServeFileOptions } from "./options.ts";
import type { FileSource } from "./source.ts";
/**
 * Answers with one file, with ranges and conditions. A missing file is a 404.
 *
 * ```ts
 * import { Router, serveFile } from "@porch/porch";
 *
 * new Router().get("/videos/*name", (ctx) => serveFile(ctx, ctx.params.name, { root: "media" }));
 * ```
 */
export declare function serveFile(ctx: Context, path: string | URL, options?: ServeFileOptions): Promise<Response>;
/**
 * Streams a file that is still being written, such as a log or a recording. The response ends when
 * the file is truncated, renamed, replaced or deleted, after what was written to it has been sent.
 */
export declare function followFile(ctx: Context, path: string | URL, options?: FollowFileOptions): Promise<Response>;
/**
 * A handler that serves a folder, for a route that ends in `*`. `root` is a path or a `file:` URL.
 * Dotfiles, and links that leave the folder, are not served unless an option says so.
 *
 * ```ts
 * import { Router, serveDir } from "@porch/porch";
 *
 * new Router().get("/*", serveDir(new URL("../public", import.meta.url), { spa: true }));
 * ```
 */
export declare function serveDir(root: string | URL, options?: ServeDirOptions): Handler;
/** `serveDir`, with two seams: HTML for the top of listings, and the file system. */
export declare function dirHandler(root: string | URL, options: ServeDirOptions, listingHeader?: string, source?: FileSource): Handler;
