/** Options of {@linkcode openWindow}. */
export interface WindowOptions {
    /** The name or path of a Chromium-based browser, or false for the default browser. */
    browser?: string | false;
    /** More arguments for the browser. The default browser does not get them. */
    args?: readonly string[];
    /**
     * Keeps cookies and storage between runs. Default: a new folder, deleted when the window closes.
     * Storage belongs to an origin, so it needs a fixed port too.
     *
     * A second window on a profile that is in use joins the first browser. Its `closed` resolves when
     * that browser exits, and its `close()` only stops waiting.
     */
    profileDir?: string;
    /** The window's first size, in pixels. */
    size?: {
        width: number;
        height: number;
    };
}
/** What {@linkcode openWindow} opened. */
export interface AppWindow {
    /** False for a tab of the default browser, which can be neither watched nor closed. */
    readonly isApp: boolean;
    /**
     * Resolves when the browser has exited, and rejects if it failed, crashed or has no display.
     * SIGINT, SIGHUP and SIGTERM count as quitting. On macOS a browser keeps running after its last
     * window closes. For a tab of the default browser, only `close()` resolves it.
     */
    readonly closed: Promise<void>;
    /**
     * Ends the browser, by force after five seconds, and waits until it has gone. Call it before the
     * program ends, or the window and its temporary profile stay behind.
     */
    close(): Promise<void>;
}
/**
 * Opens a URL in an app window of an installed Chrome, Edge or Chromium, with a profile of its own.
 * Where there is none, it opens in the default browser. The browser inherits the environment.
 *
 * ```ts no-run
 * import { openWindow, Router, serve } from "@porch/porch";
 *
 * await using server = await serve(new Router().get("/", () => "Hello"), { port: 0 });
 * const window = await openWindow(server.url);
 * await window.closed;
 * ```
 */
export declare function openWindow(url: string | URL, options?: WindowOptions): Promise<AppWindow>;
