/** A window's place and outer size on the desktop, in the pixels that CSS uses. */
export interface WindowBounds {
    /** From the left edge of the main screen. It is negative on a screen further left. */
    x: number;
    /** From the top edge of the main screen. */
    y: number;
    /** The width. */
    width: number;
    /** The height. */
    height: number;
}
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
     * A second window on a profile that is in use joins the first browser, and closes with it. If
     * another program started that browser, the window cannot be controlled: its `closed` resolves
     * when the browser exits, and its `close()` only stops waiting.
     */
    profileDir?: string;
    /** The window's first size, in pixels. */
    size?: {
        width: number;
        height: number;
    };
    /**
     * Runs when the user or the program asks the window to close. It stays open until this answers,
     * so the app can ask Save, Discard or Cancel. Return false to keep it open.
     */
    onCloseRequested?(window: AppWindow): boolean | void | Promise<boolean | void>;
}
/**
 * A window that the program opened. `focus`, `bounds` and `setBounds` reject, and say why, in the
 * default browser and where the browser cannot be controlled.
 */
export interface AppWindow {
    /** False for a tab of the default browser, which can be neither watched nor closed. */
    readonly isApp: boolean;
    /**
     * Resolves when the window has gone, and rejects if the browser failed, crashed or has no display.
     * If `openWindow` started a browser for it, that is when the browser has exited. SIGINT, SIGHUP and
     * SIGTERM count as quitting. For a tab of the default browser, only `close()` resolves it.
     */
    readonly closed: Promise<void>;
    /**
     * Closes the window and waits until it has gone, unless `onCloseRequested` or the user keeps it.
     * If `openWindow` started a browser for it, this ends that browser, by force after five seconds.
     * Call it before the program ends, or that window and its temporary profile stay behind.
     */
    close(): Promise<void>;
    /** Restores the window if it is minimized, and brings it to the front. */
    focus(): Promise<void>;
    /** Where the window is now. */
    bounds(): Promise<WindowBounds>;
    /** Moves or resizes the window. What is left out stays as it is. */
    setBounds(bounds: Partial<WindowBounds>): Promise<void>;
}
