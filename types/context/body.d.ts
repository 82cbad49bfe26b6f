import type { Connection } from "../engines/connection.ts";
import { type Keeping } from "./body_memory.ts";
import { type BodyBudget } from "./budget.ts";
/** How much of a body may be read, and how long its sender may pause. */
export interface BodyLimits {
    readonly maxBytes: number;
    /** 0 is no limit. */
    readonly stallMs: number;
    /** How many objects and arrays its JSON may hold. */
    readonly maxObjects?: number;
    /** Default: the one that the whole process shares. */
    readonly budget?: BodyBudget;
}
export declare const DEFAULT_BODY_LIMITS: BodyLimits;
type Bytes = Uint8Array<ArrayBuffer>;
interface ReadOptions {
    /** When it aborts, even a read that is waiting throws its reason. */
    signal?: AbortSignal;
    /** Allows reading into one buffer, so that a chunk may last only until the next. */
    reuseBuffer?: boolean;
    /** For a reader that keeps some of it in memory, which then counts against the budget. */
    keeping?: Keeping;
}
/** The body of one request, read within limits: as it arrives, or whole and as often as asked. */
export declare class RequestBody {
    #private;
    limits: BodyLimits;
    constructor(connection: Connection);
    /** Whether the app has set limits of its own. */
    get isLimited(): boolean;
    /** Whether it was read whole, so that `chunks` cannot give it again. */
    get isKept(): boolean;
    /**
     * For a reader of `chunks` that needs the content itself: refuses a body that is compressed, or
     * says that it is too large. Gives its Content-Length, if any.
     */
    check(limits: BodyLimits): number | undefined;
    /** The body as it arrives. It ends without an error only if all of it came. */
    chunks(limits: BodyLimits, options?: ReadOptions): AsyncGenerator<Bytes>;
    /** The body as it arrives, decompressed. What its headers show to be wrong is thrown at once. */
    decodedChunks(limits: BodyLimits, signal?: AbortSignal): AsyncGenerator<Uint8Array>;
    /**
     * What `convert` makes of the whole body, decompressed. It also gets the charset, if the sender
     * put that in Content-Encoding.
     */
    whole<T>(convert: (bytes: Bytes, charset: string | undefined) => T | Promise<T>): Promise<T>;
    /**
     * Counts what parsing the body will take against the budget, until the request has ended. `parse`
     * runs once there is room.
     */
    whenRoomFor<T>(bytes: number, parse: () => Promise<T>): Promise<T>;
    /** The whole body as it was sent, for passing on with its headers. */
    asSent(): Promise<Bytes>;
}
export {};
