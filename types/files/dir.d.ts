import type { RequestParts } from "../context/parts.ts";
import type { Context } from "../context/types.ts";
import { type Root } from "./root.ts";
/** Options of {@linkcode serveDir}. */
export interface ServeDirOptions {
    /** The file that stands for its folder, or false for none. Default: "index.html". */
    index?: string | false;
    /** Answers a page navigation that finds no file with the root's index page, or with the file named. */
    spa?: boolean | string;
    /** Path prefixes, such as "/api", that never get a file or the `spa` page. */
    exclude?: readonly string[];
    /** Lists a folder that has no index page. */
    listing?: boolean;
    /** Sends "app.js.br", ".zst" or ".gz" in place of "app.js" to a client that accepts it. */
    precompressed?: boolean;
    /** Serves names that start with a dot. `.well-known` is always served. */
    dotfiles?: boolean;
    /** Endings to try when a path finds no file. With `[".html"]`, "/about" finds "about.html". */
    extensions?: readonly string[];
    /** Serves what links in the folder lead to, even if that is outside it. */
    followLinks?: boolean;
    /** Default: "no-cache". A function gets the file's path under the root, such as "/assets/a.js". */
    cacheControl?: string | ((path: string) => string | undefined);
}
/** Answers requests from the files under one root. */
export declare class Dir {
    #private;
    constructor(root: Root, options: ServeDirOptions, footer: string | undefined);
    answer(ctx: Context, parts: RequestParts): unknown;
}
