import { checkOptions } from "../util/options.ts";
import type { AppWindow, WindowOptions } from "./window_types.ts";

export type { AppWindow, WindowOptions };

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
export async function openWindow(
  url: string | URL,
  options: WindowOptions = {},
): Promise<AppWindow> {
  checkOptions("openWindow", options, ["browser", "args", "profileDir", "size"]);
  const { size } = options;
  const target = URL.parse(String(url));
  // The system's opener would run whatever program handles another scheme.
  if (!target || !/^https?:$/.test(target.protocol)) {
    throw new TypeError(`Cannot open a window on "${url}": pass an http or https URL`);
  }
  if (size && ![size.width, size.height].every((side) => Number.isInteger(side) && side > 0)) {
    throw new RangeError("Cannot open a window of this size: pass a whole width and height");
  }
  const { showWindow } = await import("./browser_window.ts");
  return showWindow(target.href, options);
}
