import { DiskQueue } from "./queue.ts";
import type { CallName, FileStat, OpenFlags } from "../runtime/types.ts";
/** A result that is there at once if the disk is quick. A failure is then thrown at once too. */
export type Soon<T> = T | Promise<T>;
type Call = <T>(name: CallName, ...args: unknown[]) => Soon<T>;
/** The way to the files under one root. Errors have the `code` that `node:fs` gives them. */
export declare class Disk {
    #private;
    /** A loose one is the folder of a file that came with no root. */
    constructor(isLoose?: boolean);
    /** Whether the disk has measured slow. One that is not known to be quick need not be. */
    get isSlow(): boolean;
    get isIdle(): boolean;
    /** Whether such a call would be synchronous now. */
    isQuick(name: CallName): boolean;
    /** Follows links. Undefined when nothing is there. */
    stat(path: string): Soon<FileStat | undefined>;
    /** Does not follow a link. Undefined when nothing is there. */
    lstat(path: string): Promise<FileStat | undefined>;
    realpath(path: string): Promise<string>;
    readdir(path: string): Promise<string[]>;
    readFile(path: string): Promise<Uint8Array<ArrayBuffer>>;
    open(path: string, flags: OpenFlags, mode?: number): Promise<DiskFile>;
    mkdir(path: string, options?: {
        recursive?: boolean;
    }): Promise<void>;
    rmdir(path: string): Promise<void>;
    unlink(path: string): Promise<void>;
    link(from: string, to: string): Promise<void>;
    rename(from: string, to: string): Promise<void>;
    chmod(path: string, mode: number): Promise<void>;
}
/** An open file. Wait for each read or write before the next, and leave its bytes alone until then. */
export declare class DiskFile {
    #private;
    constructor(handle: unknown, flags: OpenFlags, call: Call, queue: DiskQueue);
    /** Gives the number of bytes read, which is 0 at the end of the file. */
    read(buffer: Uint8Array, position: number): Soon<number>;
    /** Gives the number of bytes written. A disk that fills up takes only a part. */
    write(bytes: Uint8Array, position: number): Soon<number>;
    stat(): Soon<FileStat>;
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
