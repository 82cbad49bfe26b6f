import type { AppWindow, WindowOptions } from "./window_types.ts";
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
