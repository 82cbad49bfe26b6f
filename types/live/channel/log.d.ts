/** One entry of a {@linkcode ChannelLog}. */
export interface ChannelLogEntry {
    /** The log's own id for the entry, which is only ever passed back to `read`. */
    id: string;
    /** The text that was given to `append`. */
    record: string;
}
/**
 * An ordered log that the channels of several processes share, such as a Redis stream. It may drop
 * its oldest entries, and should keep more of them than the channel's `history`.
 *
 * A call fails after 5 s without an answer, though its event may still be stored. If the log loses
 * stored entries, clients get a gap once a running process notices. The loss can go unnoticed if
 * every process that had seen those entries has ended too.
 */
export interface ChannelLog {
    /** Adds text at the end. Resolves once it is stored. */
    append(record: string): unknown;
    /**
     * Gives `limit` entries in order, or fewer if there are no more. They start with the entry `from`
     * itself, or with the oldest if `from` is undefined. If `from` is gone, any others will do.
     */
    read(from: string | undefined, limit: number): ChannelLogEntry[] | Promise<ChannelLogEntry[]>;
    /**
     * Calls `listener` after any process has appended. Without it, or if a call is lost, events take
     * up to a second. May give back, or resolve to, a function that `channel.close()` calls.
     */
    subscribe?(listener: () => void): unknown;
}
/** An event on its way through a log. */
export interface LoggedEvent {
    readonly id: string;
    readonly json: string;
}
/** What one process appends at once. */
export interface LogRecord {
    /** The cursor of the position before its events. The part before the "-" names the writer. */
    readonly id: string;
    /** How many of the writer's earlier records the log has said are stored. */
    readonly stored: number;
    /** Whether the writer has lost events since its last record. */
    readonly gap: boolean;
    readonly events: readonly LoggedEvent[];
}
export declare function encodeRecord({ id, stored, gap, events }: LogRecord): string;
/** Undefined for text that is no record of this version. */
export declare function decodeRecord(text: string): LogRecord | undefined;
/** Makes a call to a log, and fails if that hangs. */
export declare function callLog<T>(call: () => T | Promise<T>): Promise<T>;
