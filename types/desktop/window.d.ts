/** Options of {@linkcode openWindow}. */
export interface WindowOptions {
    /** The name or path of a Chromium-based browser, or false for the default browser. */
    browser?: string | false;
    /** More arguments for the browser. The default browser does not get them. */
    args?: readonly string[];
    /** Keeps cookies and storage between runs. Default: a new folder, deleted when the window closes. */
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
     * Resolves when the browser has exited, and rejects if it failed or crashed. For a tab of the default
     * browser, only `close()` resolves it.
     */
    readonly closed: Promise<void>;
    /** Closes the window, and waits until it has gone. */
    close(): Promise<void>;
}
/**
 * Opens a URL in an app window of an installed Chrome, Edge or Chromium, with a profile of its own.
 * Where there is none, it opens in the default browser.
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
