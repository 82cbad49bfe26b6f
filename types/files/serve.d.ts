import type { Context } from "../context/types.ts";
import type { Handler } from "../routing/types.ts";
import type { FollowFileOptions, ServeDirOptions, ServeFileOptions } from "./options.ts";
import { type FileSource } from "./source.ts";
/**
 * Answers with one file, with ranges and conditions. A missing file is a 404.
 *
 * A file up to 128 KiB is tagged by its content, and a larger one by its size, inode and times.
 * Where those times are too coarse to tell two saves apart, up to 1 MiB of the content is compared.
 *
 * Clients should prefer the tag to the date, which counts whole seconds. A date that has gone out
 * with two versions no longer resumes a download or gets a 304, but only until the process ends.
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
 * A file's URL with a final slash is a miss, and so is a name with a backslash. On Windows, so are
 * drive letters, streams and device names. The route matches every path under it, so another method
 * on an unknown path there gets 405, unless a mounted router has that prefix.
 *
 * ```ts
 * import { Router, serveDir } from "@porch/porch";
 *
 * new Router().get("/*", serveDir(new URL("../public", import.meta.url), { spa: true }));
 * ```
 */
export declare function serveDir(root: string | URL, options?: ServeDirOptions): Handler;
/** `serveDir`, with another file system for tests. */
export declare function dirHandler(root: string | URL, options: ServeDirOptions, source?: FileSource): Handler;
