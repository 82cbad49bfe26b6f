/** A cookie's attributes. */
export interface CookieOptions {
    /** Default: "/". */
    path?: string;
    /** Default: the request's host alone. */
    domain?: string;
    /** How long the cookie lives. Default: until the browser closes. */
    maxAgeMs?: number;
    /** When the cookie ends. */
    expires?: Date;
    /** Hides the cookie from the page's scripts. Default: true. */
    httpOnly?: boolean;
    /** Default: true on HTTPS, and where the name or another attribute requires it. */
    secure?: boolean;
    /** Default: "Lax". */
    sameSite?: "Strict" | "Lax" | "None";
    /** Keeps a separate cookie for each site that embeds the page. */
    partitioned?: boolean;
}
/** Reads a Cookie header. Of two cookies with one name the first wins: it has the longer path. */
export declare function parseCookies(header: string | undefined): Map<string, string>;
/** Writes a Set-Cookie line. `https` says whether the request came over TLS. */
export declare function formatCookie(name: string, value: string, options: CookieOptions, https: boolean): string;
