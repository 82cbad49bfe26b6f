/**
 * The Content-Type for an extension, file name or path. Text is UTF-8, and the unknown is
 * `application/octet-stream`.
 *
 * ```ts
 * import { contentType } from "@porch/porch";
 *
 * contentType(".mp4"); // "video/mp4"
 * contentType("notes/a.txt"); // "text/plain; charset=utf-8"
 * ```
 */
export declare function contentType(name: string): string;
