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
