import { type Disk, type DiskFile, type Soon } from "../disk/disk.ts";
import type { FileStat } from "../runtime/types.ts";
export type { FileStat, Soon };
/** A file inside an executable has no inode and no change time, and it never changes. */
export declare function isEmbedded(stat: FileStat): boolean;
export declare function isSameState(a: FileStat, b: FileStat): boolean;
/** Whether a system error means that no file has this path. */
export declare function isMissing(error: unknown): boolean;
/** Throws what the client should hear of a system error. Any other is a fault of the server. */
export declare function rethrow(cause: unknown): never;
/** Closes a file that was only read, where a failure to close loses nothing. */
export declare function release(file: DiskFile): Promise<void>;
/** A disk, as serving sees it. Tests extend it to stand in for those that a build machine lacks. */
export declare class FileSource {
    readonly disk: Disk;
    /** Whether Windows' rules for names apply. */
    readonly windows: boolean;
    constructor(disk: Disk);
    /** Follows links. Undefined when nothing is there. */
    stat(path: string): Soon<FileStat | undefined>;
    /** Does not follow a link. */
    lstat(path: string): Promise<FileStat | undefined>;
    list(path: string): Promise<string[]>;
    read(path: string): Promise<Uint8Array<ArrayBuffer>>;
    /** Reads up to `length` bytes. With a length of 0, it only proves that the file can be opened. */
    sample(path: string, position: number, length: number): Promise<Uint8Array>;
}
/** The source of the files under an absolute path. */
export declare function sourceAt(root: string): FileSource;
export declare function sourceOn(disk: Disk): FileSource;
