import type { Middleware } from "../routing/types.ts";
/** Options of {@linkcode LaunchGuard}. */
export interface LaunchGuardOptions {
    /**
     * Patterns that need no cookie, relative to the router that uses the guard. Default: `["/"]`.
     * Launchers such as `deno desktop` request that page before they show a window. With such a
     * launcher, send its window to `launchUrl` yourself.
     *
     * Browsers ask for a web app manifest without cookies. Unless this option is given, one is also
     * served at `/manifest.webmanifest`, `/site.webmanifest`, `/app.webmanifest` or `/manifest.json`.
     * Other content under those names stays private.
     */
    public?: readonly string[];
    /**
     * The cookie's value: 32 to 256 random letters, digits, "-" and "_". A guard with the same secret
     * and port admits the same windows, so they outlast a restart. Default: a new one.
     */
    secret?: string;
}
/**
 * Keeps a loopback server to the window that the program opened. A one-time key in the opened URL
 * is swapped for an HttpOnly cookie, and requests without that cookie get 403.
 *
 * The swap redirects to the same URL without the key. The cookie is named after the port, so two
 * apps in one browser do not clash. It is `SameSite=Lax`, so the window can go to another site to
 * sign in, and come back by a link or a redirect.
 *
 * ```ts no-run
 * import { LaunchGuard, openWindow, Router, serve } from "@porch/porch";
 *
 * const guard = new LaunchGuard();
 * const app = new Router().use(guard.middleware).get("/api/secret", () => 42);
 * const server = await serve(app, { port: 0 });
 * await openWindow(guard.launchUrl(server.url));
 * ```
 */
export declare class LaunchGuard {
    #private;
    /** Makes a guard. Give its `middleware` to `use`. */
    constructor(options?: LaunchGuardOptions);
    /** Adds a new key to the URL of a page under the guard. It lets one browser in, once. */
    launchUrl(url: string | URL): string;
    /** Swaps a key for the cookie, and refuses whatever has neither and is not public. */
    readonly middleware: Middleware;
}
