import type { Middleware } from "../routing/types.ts";
/** Options of {@linkcode bodyLimit}. */
export interface BodyLimitOptions {
    /** How long the client may send nothing before it gets a 408. Default: 60 000. 0 is no limit. */
    stallMs?: number;
}
/**
 * Sets how much the context's `read…` methods take before they answer 413, in
 * place of 16 MiB. The one nearest to the handler wins. A compressed body must also fit once it is
 * decompressed.
 */
export declare function bodyLimit(bytes: number, options?: BodyLimitOptions): Middleware;
