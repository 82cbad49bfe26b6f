import type { Middleware } from "../routing/types.ts";
/** Options of {@linkcode bodyLimit}. */
export interface BodyLimitOptions {
    /** How long the client may send nothing before it gets a 408. Default: 60 000. 0 is no limit. */
    stallMs?: number;
    /**
     * JSON with more objects and arrays than this gets 413. Default: 2 000 000, and that many for each
     * 16 MiB of a higher limit.
     */
    maxObjects?: number;
    /**
     * The memory for all bodies that pass this middleware: a third for them as sent, a third once
     * decompressed, and a third as parsed JSON. When it is used up, large bodies wait.
     *
     * Default: 768 MiB, which the whole process shares. With a limit over 16 MiB, or with this option
     * or one of the next two, the middleware has a budget of its own, by default of that much for each
     * 16 MiB.
     */
    maxTotalBytes?: number;
    /** How long a body may wait for memory before it gets 503. Default: 60 000. 0 is no waiting. */
    maxWaitMs?: number;
    /** When this many bodies wait for memory, the next gets 503 at once. Default: 500. */
    maxWaiting?: number;
}
/**
 * Sets how much the context's `read…` methods take before they answer 413, in
 * place of 16 MiB. The one nearest to the handler wins. A compressed body must also fit once it is
 * decompressed.
 */
export declare function bodyLimit(bytes: number, options?: BodyLimitOptions): Middleware;
