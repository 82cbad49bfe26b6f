import type { ChannelLog, LoggedEvent } from "./log.ts";
import { type LogListener } from "./log_reader.ts";
/** One channel's end of a shared log. It follows the log from the start until it is closed. */
export declare class SharedLog {
    #private;
    constructor(log: ChannelLog, nextId: () => string, listener: LogListener);
    /** Throws a 503 while the log cannot be read. */
    checkHealth(): void;
    /**
     * Appends an event, and rejects with a 503 if that fails. Unless it `isAwaited`, a failure
     * does not reject, and every client gets a gap instead.
     */
    append(event: LoggedEvent, isAwaited: boolean): Promise<void>;
    /** Reads all that the log holds now, which includes `cursor` if that is an event of ours. */
    find(cursor: string | undefined): Promise<void>;
    /** Reads all that the log holds now, or rejects with a 503. Callers share one read. */
    catchUp(): Promise<void>;
    /** Stops following the log, and resolves when the events that wait are stored or have failed. */
    close(): Promise<void>;
}
