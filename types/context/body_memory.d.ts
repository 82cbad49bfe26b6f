import type { Connection } from "../engines/connection.ts";
import { BodyBudget, type Claim, type Pool } from "./budget.ts";
export declare function sharedBudget(): BodyBudget;
/** Lets a claim go on holding `bytes` until its request has ended. */
export declare function keepClaim(connection: Connection, pool: Pool, claim: Claim, bytes: number): void;
/** How much memory a reader of chunks keeps. */
export interface Keeping {
    /** The most that it may come to keep. */
    readonly ceiling: number;
    /** What it keeps once it has taken this many bytes. */
    bytesAfter(taken: number): number;
    /** What stays after the last chunk. Default: the same. */
    bytesAtEnd?(taken: number): number;
}
/**
 * Passes chunks on only while a pool has room for what their reader keeps. `open` gets a signal
 * that aborts if its sender is too slow.
 */
export declare function withinPool<Chunk extends Uint8Array>(connection: Connection, pool: Pool, { ceiling, bytesAfter, bytesAtEnd }: Keeping, open: (signal: AbortSignal) => AsyncIterable<Chunk>): AsyncGenerator<Chunk>;
/** Joins chunks, of which there are at most `maxBytes`. */
export declare function gather(chunks: AsyncIterable<Uint8Array>, maxBytes: number): Promise<Uint8Array<ArrayBuffer>>;
