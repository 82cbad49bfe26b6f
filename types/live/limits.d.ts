import { HttpError } from "../http/errors.ts";
export interface SocketLimits {
    readonly heartbeatMs: number;
    readonly maxMessageBytes: number;
    readonly maxBufferedBytes: number;
}
/** Fills in the defaults, and throws for a bad limit. */
export declare function checkSocketLimits(options: Partial<SocketLimits>): SocketLimits;
/** The 503 for a client that finds every slot taken. */
export declare function atLimit(message: string): HttpError;
