import type { CallName } from "../runtime/types.ts";
/** The asynchronous calls of one disk, of which a few run at a time. */
export declare class DiskQueue {
    #private;
    /** `record` hears how long each call took, or that it is overdue. */
    constructor(record: (name: CallName, ms: number) => void, isLoose: boolean);
    get isIdle(): boolean;
    add(name: CallName, args: unknown[]): Promise<unknown>;
}
