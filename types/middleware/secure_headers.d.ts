import type { Middleware } from "../routing/types.ts";
/** Options of {@linkcode secureHeaders}: a header's value, or `false` to leave it out. */
export interface SecureHeadersOptions {
    /** Default: none, because a useful policy depends on the pages. */
    contentSecurityPolicy?: string | false;
    /** Default: none. */
    crossOriginEmbedderPolicy?: string | false;
    /** Default: "same-origin". */
    crossOriginOpenerPolicy?: string | false;
    /** Default: "same-origin". Requests that `cors` admits are not affected. */
    crossOriginResourcePolicy?: string | false;
    /** Default: none. */
    permissionsPolicy?: string | false;
    /** Default: "strict-origin-when-cross-origin". */
    referrerPolicy?: string | false;
    /** Default: "max-age=15552000", over TLS to a name other than localhost. A value is always sent. */
    strictTransportSecurity?: string | false;
    /** Default: "nosniff". */
    xContentTypeOptions?: string | false;
    /** Default: "SAMEORIGIN". */
    xFrameOptions?: string | false;
}
/** Adds the headers that harden pages in a browser, to each response that lacks its own. */
export declare function secureHeaders(options?: SecureHeadersOptions): Middleware;
