import type { Context } from "../context/types.ts";
import type { Disk } from "../runtime/disk.ts";
import type { SaveOptions } from "./incoming.ts";
import { type StagedFile } from "./staged_file.ts";
/** A finished file that waits for its name. */
export interface Arrival {
    readonly staged: StagedFile;
    /** The path that it asks for. Placing it changes this to the path that it got. */
    path: string;
    /** Whether an earlier file of the same request has its name. */
    readonly repeat?: boolean;
    /** Its new tag, if the request had preconditions. */
    etag?: string;
}
/** Gives one request's files their names, and decides what happens when a name is taken. */
export declare class Placement {
    #private;
    constructor(ctx: Context, disk: Disk, { overwrite, keepBoth }: SaveOptions);
    /** Throws if saving to a path would fail, so that the client hears before it has sent it all. */
    check(path: string): Promise<void>;
    /** Names files in one folder. If one cannot have a name, the others are taken back. */
    place(folder: string, files: readonly Arrival[]): Promise<void>;
}
