/** Where a single file may come from, and what it is sent as. */
export interface FileOptions {
    /**
     * With a root, the path may be a user's text: it cannot leave this folder, even by a link.
     * A root that is given as undefined or "" is an error.
     */
    root?: string | URL;
    /** Allows names under `root` that start with a dot. */
    dotfiles?: boolean;
    /** Serves what links under `root` lead to, even if that is outside it. */
    followLinks?: boolean;
    /**
     * Default: by the file's extension. Text that is not UTF-8 then has no `charset`, so that a
     * browser follows the file's own `<meta charset>`. A file over 128 KiB is judged by its first 64
     * KiB.
     */
    contentType?: string;
}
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
/** Options of {@linkcode followFile}. */
export interface FollowFileOptions extends FileOptions {
    /** Ends the response once the file has not grown for this long. Default: never. */
    idleMs?: number;
    /** Starts this far before the file's present end. Default: at its start. */
    tailBytes?: number;
}
/** Options of {@linkcode serveDir}. */
export interface ServeDirOptions {
    /** The file that stands for its folder, or false for none. Default: "index.html". */
    index?: string | false;
    /** Answers a page navigation that finds no file with the root's index page, or with the file named. */
    spa?: boolean | string;
    /**
     * Path prefixes, such as "/api", that never get a file or the `spa` page. A prefix may be written
     * from the start of the URL, or from the root.
     */
    exclude?: readonly string[];
    /** Lists a folder that has no index page. */
    listing?: boolean;
    /**
     * Sends "app.js.br", ".zst" or ".gz" in place of "app.js", by the client's q-values. A copy that
     * is older than "app.js" is ignored, and a range is always a range of "app.js" itself.
     */
    precompressed?: boolean;
    /** Serves names that start with a dot. `.well-known` is always served. */
    dotfiles?: boolean;
    /**
     * Endings to try when a path finds no file or indexed folder. With `[".html"]`, "/about" finds
     * "about.html". If middleware guards "/admin.html" and not "/admin", then "/admin" is a miss.
     */
    extensions?: readonly string[];
    /** Serves what links in the folder lead to, even if that is outside it. */
    followLinks?: boolean;
    /** Default: "no-cache". A function gets the file's path under the root, such as "/assets/a.js". */
    cacheControl?: string | ((path: string) => string | undefined);
}
