import { Router } from "../router.ts";
import { type FileShareOptions } from "./options.ts";
/**
 * A router that shares a folder. In a browser it is a file manager, and everywhere else a network
 * drive (WebDAV, with locks). `?zip` on a folder downloads it, and `?q=` searches below it.
 *
 * Without `allow`, clients can only read. Dotfiles, and links that leave the folder, are not shared.
 *
 * ```ts
 * import { fileShare, Router } from "@porch/porch";
 *
 * new Router().mount("/files", fileShare("photos", {
 *   allow: (ctx) => ctx.user ? ["read", "upload", "manage"] : ["read"],
 * }));
 * ```
 */
export declare function fileShare(root: string | URL, options?: FileShareOptions): Router;
