import type { Context } from "../../context/types.ts";
import { type ZipEntry } from "./entries.ts";
export type { ZipEntry };
/** Options of {@linkcode serveZip}. */
export interface ZipOptions {
    /** The name to save the zip under. Default: "download.zip". */
    name?: string;
}
/**
 * Answers with a zip of files and bytes, which is made as it is sent. Nothing is compressed, so it
 * has a known length and an ETag, and a download resumes. A missing file is a 404. A file that
 * changes after the answer has begun cuts the download, so that no client keeps a mixed copy.
 *
 * ```ts
 * import { Router } from "@porch/porch";
 * import { serveZip } from "@porch/porch/share";
 *
 * new Router().get("/export", (ctx) =>
 *   serveZip(ctx, [
 *     { name: "report.pdf", path: "out/r1.pdf" },
 *     { name: "notes/read me.txt", bytes: "Hello" },
 *   ], { name: "export.zip" }));
 * ```
 */
export declare function serveZip(ctx: Context, entries: Iterable<ZipEntry> | AsyncIterable<ZipEntry>, options?: ZipOptions): Promise<Response>;
