import type { CallArgs, CallName, CallResult, FileStat, FolderEntry, MaybePromise, OpenFlags } from "./types.ts";
type Call = <Name extends CallName>(name: Name, args: CallArgs<Name>) => MaybePromise<CallResult<Name>>;
/** Access to the files under one root. Errors have the `code` that `node:fs` gives them. */
export declare class Disk {
    #private;
    /** `isRootless` is for the folder of a file that was named without a root. */
    constructor(isRootless?: boolean);
    /** Whether the disk has measured slow. A disk that has not been measured is neither slow nor quick. */
    get isSlow(): boolean;
    get isIdle(): boolean;
    /** Whether such a call would be synchronous now. */
    isQuick(name: CallName): boolean;
    /** Follows links. For a missing file it gives undefined or fails with ENOENT, whichever is cheaper. */
    stat(path: string): MaybePromise<FileStat | undefined>;
    /** Does not follow a link. Undefined when nothing is there. */
    lstat(path: string): Promise<FileStat | undefined>;
    realpath(path: string): Promise<string>;
    /** The names in a folder, in no order. */
    readdir(path: string): Promise<string[]>;
    /** The same, with their kinds. */
    entries(path: string): Promise<FolderEntry[]>;
    readFile(path: string): Promise<Uint8Array<ArrayBuffer>>;
    open(path: string, flags: OpenFlags, mode?: number): Promise<DiskFile>;
    /** Proves that a file can be opened for reading now. On a quick disk this makes no promise. */
    checkOpens(path: string): MaybePromise<unknown>;
    mkdir(path: string, options?: {
        recursive?: boolean;
    }): Promise<void>;
    rmdir(path: string): Promise<void>;
    unlink(path: string): Promise<void>;
    link(from: string, to: string): Promise<void>;
    rename(from: string, to: string): Promise<void>;
    chmod(path: string, mode: number): Promise<void>;
    /** Sets the modification time. Follows links. */
    utimes(path: string, mtimeMs: number): Promise<void>;
}
/** An open file. Wait for each read or write before the next, and leave its bytes alone until then. */
export declare class DiskFile {
    #private;
    constructor(handle: unknown, call: Call, close: () => unknown);
    /** Gives the number of bytes read, which is 0 at the end of the file. */
    read(buffer: Uint8Array, position: number): MaybePromise<number>;
    /** Gives the number of bytes written. A disk that fills up takes only a part. */
    write(bytes: Uint8Array, position: number): MaybePromise<number>;
    stat(): MaybePromise<FileStat>;
    truncate(length: number): Promise<void>;
    sync(): Promise<void>;
    /** May run beside writes. */
    datasync(): Promise<void>;
    /** Closes the file once its calls have ended. It may be called again. */
    close(): Promise<void>;
}
/** The disk under a root, given as an absolute path. Each root is measured and queued by itself. */
export declare function diskAt(root: string): Disk;
/** The disk of a file that has no root. Its folder is measured, and shares a limit with all such. */
export declare function diskOfFile(path: string): Disk;
export {};
