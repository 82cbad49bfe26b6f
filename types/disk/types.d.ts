/** A result that is there at once if the disk is fast. A failure is then thrown at once too. */
export type MaybePromise<T> = T | Promise<T>;
/** What tells one state of a file from another. Times are whole milliseconds, or 0 if unknown. */
export interface FileStat {
    readonly kind: "file" | "folder" | "link" | "other";
    readonly size: number;
    readonly mtimeMs: number;
    readonly ctimeMs: number;
    /** 0 where there is none. */
    readonly ino: number;
    /** The permission bits. */
    readonly mode: number;
}
/** A name in a folder. Its kind is also "other" where the file system does not say. */
export interface FolderEntry {
    readonly name: string;
    readonly kind: FileStat["kind"];
}
export type OpenFlags = "r" | "r+" | "w" | "wx";
/**
 * The calls that Porch makes to a disk, with their names and arguments in `node:fs`. They go by name
 * because a call may be sent to a worker thread, and because each kind is timed separately.
 */
export interface DiskCalls<Handle = unknown> {
    stat(path: string): FileStat | undefined;
    lstat(path: string): FileStat | undefined;
    realpath(path: string): string;
    readdir(path: string): FolderEntry[];
    readFile(path: string): Uint8Array<ArrayBuffer>;
    mkdir(path: string, options: {
        recursive?: boolean;
    }): void;
    rmdir(path: string): void;
    unlink(path: string): void;
    link(from: string, to: string): void;
    rename(from: string, to: string): void;
    chmod(path: string, mode: number): void;
    utimes(path: string, accessed: Date, modified: Date): void;
    open(path: string, flags: OpenFlags, mode: number): Handle;
    read(file: Handle, buffer: Uint8Array, offset: 0, length: number, position: number): number;
    write(file: Handle, bytes: Uint8Array, offset: 0, length: number, position: number): number;
    fstat(file: Handle): FileStat;
    ftruncate(file: Handle, length: number): void;
    fsync(file: Handle): void;
    fdatasync(file: Handle): void;
    close(file: Handle): void;
}
export type CallName = keyof DiskCalls;
export type CallArgs<Name extends CallName, Handle = unknown> = Parameters<DiskCalls<Handle>[Name]>;
export type CallResult<Name extends CallName> = ReturnType<DiskCalls[Name]>;
