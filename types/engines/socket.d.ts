export interface UpgradeOptions {
    /** For the 101 response, the chosen subprotocol included. */
    headers: Headers;
    heartbeatMs: number;
    maxMessageBytes: number;
}
export interface SocketEvents {
    open(socket: RawSocket): void;
    message(data: string | Uint8Array): void;
    /** May come more than once, without `open`, or never after our own `close`. */
    close(code: number, reason: string): void;
}
/** An open socket. The engine holds nothing back: `live/` decides what waits for a batch. */
export interface RawSocket {
    /** Sends one message now. The caller may reuse its bytes afterwards. */
    send(data: string | Uint8Array): void;
    /** Sends a batch now, in one write. An engine that cannot do that leaves this out. */
    sendBatch?(batch: Batch): void;
    /** How much has been sent that the network has not taken yet. */
    bufferedBytes(): number;
    /** The memory that this takes, for an engine where small messages cost far more than their size. */
    backlogCost?(): number;
    /** Stops or resumes reading. False, or left out, where the engine cannot. */
    setPaused?(isPaused: boolean): boolean;
    /** Drops the connection and its backlog. Left out where the engine cannot. */
    terminate?(): void;
    /** Closes after what has been sent. */
    close(code: number, reason: string): void;
}
/** A message that may go to many sockets. Its bytes never change. */
export interface SharedMessage {
    readonly data: string | Uint8Array;
    /** Kept here by {@linkcode framesOf}. */
    frame?: Uint8Array;
}
/** One or more messages, in order. Sockets that get the same messages get the same batch. */
export interface Batch {
    readonly messages: readonly SharedMessage[];
    /** Kept here by {@linkcode framesOf}. */
    frames?: Uint8Array;
}
/** A batch as it goes on the wire, for an engine that makes its own frames. Each is made once. */
export declare function framesOf(batch: Batch, encode: (data: string | Uint8Array) => Uint8Array): Uint8Array;
/** The parts as one array. A single part is not copied. */
export declare function joinBytes(parts: readonly Uint8Array[]): Uint8Array;
