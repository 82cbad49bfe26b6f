import type { Context } from "../context/types.ts";
import type { Middleware } from "../routing/types.ts";
import { LockTable } from "./dav/lock_table.ts";
import type { SharePermission } from "./listing_types.ts";
import { NewFiles } from "./new_files.ts";
/** A change that a client has made to a share. */
export interface ShareChange {
    /** "upload" is a new file, "replace" is new content for an old one, and "folder" is a new folder. */
    kind: "upload" | "replace" | "folder" | "delete" | "move" | "copy";
    /** The path under the root, as the disk has it, such as "/a/b.txt". */
    path: string;
    /** Where a move or a copy went. */
    to?: string;
}
/** Options of {@linkcode fileShare}. */
export interface FileShareOptions {
    /**
     * What a client may do. A function gets a path under the root in Unicode form NFC, such as
     * "/a/b.txt", or "/" for the root. It is asked about every entry that a request touches, so keep
     * it quick. Default: `["read"]`.
     */
    allow?: readonly SharePermission[] | ((ctx: Context, path: string) => readonly SharePermission[] | Promise<readonly SharePermission[]>);
    /** The page's heading. Default: the folder's name. */
    title?: string;
    /** The largest upload. Past it the answer is 413. Default: 16 GiB. */
    maxBytes?: number;
    /** Shows and stores names that start with a dot. */
    dotfiles?: boolean;
    /** Stores an upload whose name is taken as "a (2).txt" or the next free number, for every client. */
    keepBoth?: boolean;
    /** Called after each change, before the client hears of it. An error in it is logged. */
    onChange?(change: ShareChange, ctx: Context): unknown;
    /**
     * For a share that is partly public: middleware such as `basicAuth`, which runs only for a request
     * that has an `Authorization` header, or that has no user and lacks a permission.
     */
    signIn?: Middleware;
}
/** One share: its checked options, and what it remembers between requests. */
export interface Share extends FileShareOptions {
    /** The root's absolute path. */
    readonly folder: string;
    readonly allow: NonNullable<FileShareOptions["allow"]>;
    readonly title: string;
    readonly maxBytes: number;
    readonly dotfiles: boolean;
    readonly locks: LockTable;
    readonly newFiles: NewFiles;
}
/** Gives back a list of permissions, or throws. Text would pass `includes` for the wrong reasons. */
export declare function checkPermissions(value: unknown, what: string): readonly SharePermission[];
/** Throws for an argument that makes no sense. */
export declare function makeShare(root: string | URL, options: FileShareOptions): Share;
