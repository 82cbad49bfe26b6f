import type { Item } from "../../client/feeds/source.ts";
/** An event, serialised once for all clients. */
export interface Published extends Item {
    /** Whether an event stream gets it as plain text, and not as JSON. */
    readonly isText?: boolean;
    frame?: Uint8Array;
}
/** An event as an event stream has it. It is made once, when a stream first needs it. */
export declare function frameOf(event: Published): Uint8Array;
/** The form of an event's id, which is also a cursor. */
export declare const CURSOR: RegExp;
/** Gives a function that makes ids. They are unique across processes and restarts. */
export declare function idMaker(): () => string;
/** A channel's latest events. A position is the number of an event here, and means nothing elsewhere. */
export declare class History {
    #private;
    constructor(capacity: number, start: string);
    /** The position of the newest event. */
    get latest(): number;
    /** The position of the last event that has left the history. */
    get forgotten(): number;
    /** The event at a position after `forgotten`. */
    at(position: number): Published;
    /** The cursor of a position from `forgotten` on. */
    cursorAt(position: number): string;
    /** The position of a cursor, or -1 if it is too old or unknown. */
    positionOf(cursor: string): number;
    add(id: string, json: string, isText: boolean): Published;
    /** Forgets everything, so that every earlier cursor and position meets a gap. */
    restart(start: string): void;
}
