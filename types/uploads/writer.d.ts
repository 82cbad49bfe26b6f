import type { Disk, DiskFile } from "../runtime/disk.ts";
/**
 * Writes a file in order. On a fast disk a write is synchronous, because it only copies into the
 * system's cache and a trip to another thread costs half as much again. On any other it goes to
 * another thread, and small chunks that arrive in the meantime are joined into the next write.
 */
export declare class FileWriter {
    #private;
    constructor(disk: Disk, file: DiskFile, size?: number);
    /** The size of the file, once `finish` has succeeded. */
    get size(): number;
    /** Whether `finish` put what the file holds on the disk, even if a write had failed before it. */
    get isDurable(): boolean;
    /** Once this has settled the bytes may be changed, and the next write may begin. */
    write(bytes: Uint8Array): Promise<void>;
    /** Puts all that it took on the disk, and closes the file whether or not that works. */
    finish(): Promise<void>;
    /** Closes the file once nothing is under way. It may be called again. */
    close(): Promise<void>;
}
