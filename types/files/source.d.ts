import type { Disk, DiskFile } from "../disk/disk.ts";
import type { FileStat, FolderEntry, MaybePromise } from "../disk/types.ts";
/** A file inside an executable has no inode and no change time, and it never changes. */
export declare function isEmbedded(stat: FileStat): boolean;
export declare function isSameState(a: FileStat, b: FileStat): boolean;
/** Whether a system error means that no file has this path. */
export declare function isMissing(error: unknown): boolean;
/** Whether a system error means that no file descriptor is free, which passes. */
export declare function isOutOfDescriptors(error: unknown): boolean;
/** Throws a system error as an HttpError, or unchanged if it is a fault of the server. */
export declare function rethrow(cause: unknown): never;
/** Opens a file for a response that has begun. It is too late for a 503, so it waits for a descriptor. */
export declare function openPatiently(disk: Disk, path: string): Promise<DiskFile>;
/** Closes a file that was only read, where a failure to close loses nothing. */
export declare function closeQuietly(file: DiskFile): Promise<void>;
/** Reads from a disk, and fails with HttpErrors. Tests extend it to simulate other file systems. */
export declare class FileSource {
    readonly disk: Disk;
    /** Whether Windows' rules for names apply. */
    readonly windows: boolean;
    constructor(disk: Disk);
    /** Follows links. Undefined when nothing is there. */
    stat(path: string): MaybePromise<FileStat | undefined>;
    /** Does not follow a link. */
    lstat(path: string): Promise<FileStat | undefined>;
    entries(path: string): Promise<FolderEntry[]>;
    list(path: string): Promise<string[]>;
    read(path: string): Promise<Uint8Array<ArrayBuffer>>;
    /** Fails as opening the file would. */
    checkOpens(path: string): MaybePromise<unknown>;
    /** Reads up to `length` bytes. With a length of 0, it only opens the file. */
    sample(path: string, position: number, length: number): Promise<Uint8Array>;
}
