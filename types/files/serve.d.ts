import type { Context } from "../context/types.ts";
import { type ServeDirOptions } from "./dir.ts";
import { type FileOptions } from "./locate.ts";
import type { Handler } from "../routing/types.ts";
import type { FileSource } from "./source.ts";
/** Options of {@linkcode serveFile}. */
export interface ServeFileOptions extends FileOptions {
    /** Has the browser save the file: under its own name, or under the one given. */
    download?: boolean | string;
    /** For an error page, such as 404. The file is then sent whole, whatever the request's conditions. */
    status?: number;
    /** Default: "no-cache". */
    cacheControl?: string;
    /** For a generated download: deletes the file once the response has ended, however it ended. */
    temporary?: boolean;
}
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
/** `serveDir`, with two seams: HTML for the end of listings, and the file system. */
export declare function dirHandler(root: string | URL, options: ServeDirOptions, listingFooter?: string, source?: FileSource): Handler;
