import type { Middleware } from "../routing/types.ts";
/** Options of {@linkcode cors}. */
export interface CorsOptions {
    /**
     * Origins such as "https://example.com", or a test of one. Default: "*", which is any. A list may
     * name "file://", which some clients other than browsers send. That does not admit "null".
     */
    origins?: string | readonly string[] | ((origin: string) => boolean);
    /**
     * Lets those origins send cookies, and so act as the signed-in user. Needs `origins`. When this
     * is off, a write with a cookie or with Basic, Digest, Negotiate or NTLM sign-in gets 403, and
     * one with a Bearer token passes.
     */
    credentials?: boolean;
    /** The methods that they may use besides GET and HEAD. Default: any. */
    methods?: readonly string[];
    /** The request headers that they may add. Default: any. */
    headers?: readonly string[];
    /** The response headers that they may read. Default: all, or with `credentials` the basic ones. */
    exposeHeaders?: readonly string[];
    /** How long a browser may keep the answer to a preflight. Default: 600 000. */
    maxAgeMs?: number;
}
/**
 * Lets pages of other origins call this server: any origin without credentials, unless the options
 * narrow it. Add it with `use`, before the middleware whose refusals those pages should read. A
 * preflight from an origin that is not admitted gets 403. Give two `cors` separate prefixes,
 * because the first answers the preflight.
 *
 * ```ts
 * import { cors, Router } from "@porch/porch";
 *
 * new Router().use(cors({ origins: ["https://app.example.com"], credentials: true }));
 * ```
 */
export declare function cors(options?: CorsOptions): Middleware;
