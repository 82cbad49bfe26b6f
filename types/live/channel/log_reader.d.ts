import { type ChannelLog } from "./log.ts";
/** Takes what a log holds, in the log's order. */
export interface LogListener {
    event(id: string, json: string): void;
    /** Events are missing before the next one. `cursor` names the new start. */
    restart(cursor: string): void;
    error(error: unknown): void;
}
/** Follows a log, and notices wherever a part of it is missing. */
export declare class LogReader {
    #private;
    /** `onRollback` is called when the log has lost its newest entries and kept older ones. */
    constructor(log: ChannelLog, listener: LogListener, onRollback: () => void);
    /** Whether the log had no entry when it was last read. */
    get isEmpty(): boolean;
    /** Reads to the end of the log. Calls must not overlap. */
    read(): Promise<void>;
}
