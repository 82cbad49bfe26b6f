/**
 * Serves files and folders, with ranges for seeking and tags for caching.
 *
 * ```ts
 * import { serveDir } from "@porch/porch/file-server";
 * import { Router } from "@porch/porch/router";
 *
 * const app = new Router().get("/*", serveDir("public"));
 * ```
 *
 * @module
 */
export { serveDir, serveFile, type ServeFileOptions } from "./files/serve.ts";
export type { ServeDirOptions } from "./files/dir.ts";
export type { FileOptions } from "./files/locate.ts";
export { followFile, type FollowFileOptions } from "./files/follow.ts";
export { contentType } from "./http/media_types.ts";
