/**
 * A folder as a file manager in the browser, a network drive and a zip.
 *
 * ```ts
 * import { Router } from "@porch/porch/router";
 * import { fileShare } from "@porch/porch/share";
 *
 * const app = new Router().mount("/files", fileShare("photos", { allow: ["read", "upload"] }));
 * ```
 *
 * @module
 */
export { fileShare } from "./file_share.ts";
export type { SharePermission } from "./listing_types.ts";
export type { FileShareOptions, ShareChange } from "./options.ts";
export { serveZip, type ZipEntry, type ZipOptions } from "./zip/mod.ts";
