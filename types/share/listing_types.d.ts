/**
 * What a client may do with a path. `read` lists and downloads. `upload` adds files and folders, and
 * never replaces one. `manage` replaces, moves and deletes.
 */
export type SharePermission = "read" | "upload" | "manage";
/** What a listing is ordered by. Folders always come before files. */
export type SortKey = "name" | "size" | "modified";
/** One file or folder of a listing. */
export interface ListingEntry {
    /** Its path from the listed folder. That is its name, and for a search it may be "a/b.txt". */
    name: string;
    kind: "file" | "folder";
    /** In bytes. 0 for a folder. */
    size: number;
    /** Null if the file has no real date. */
    modifiedMs: number | null;
    /** A file's media type, without parameters. "" for a folder. */
    type: string;
    /** What this client may do with it. */
    allow: SharePermission[];
}
/** One page of a folder's entries, or of a search below it. */
export interface Listing {
    version: 1;
    title: string;
    /** The URL path of the share's root, escaped, with a final slash. */
    base: string;
    /** The names that lead from the root to this folder. */
    folder: string[];
    /** What this client may do in the folder. Without `read`, there are no entries. */
    allow: SharePermission[];
    entries: ListingEntry[];
    /** How many entries all pages have together. */
    total: number;
    /** From 1. */
    page: number;
    /** At least 1. */
    pages: number;
    sort: SortKey;
    order: "asc" | "desc";
    /** What was searched for, or "". */
    query: string;
    /** Whole sentences on what is left out, such as unreadable entries or the rest of a long search. */
    notes: string[];
    /** The largest upload, or null for no limit. */
    maxBytes: number | null;
    /** Whether names that start with a dot may be stored. */
    dotfiles: boolean;
    /** Where a visitor who has not signed in can do so, and then come back here. */
    signInUrl: string | null;
}
/** The answer to a POST to `?check`, for one name. */
export interface NameCheck {
    name: string;
    /** What has that name now, in either Unicode form. */
    taken: "file" | "folder" | null;
    /** Why this client cannot store a file there, even by replacing one. Null if it can. */
    refusal: string | null;
}
