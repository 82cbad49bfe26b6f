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

export type {
  FileOptions,
  FollowFileOptions,
  ServeDirOptions,
  ServeFileOptions,
} from "./files/options.ts";
export { followFile, serveDir, serveFile } from "./files/serve.ts";
export { contentType } from "./http/media_types.ts";
