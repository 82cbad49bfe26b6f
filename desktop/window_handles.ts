// The objects that stand for a window: one of a browser that we started, or a tab of the default one.
import { checkOptions, checkTypes, show } from "../util/options.ts";
import type { Browser } from "./chromium/browser.ts";
import type { Page } from "./chromium/page.ts";
import { cannotControl } from "./chromium/pipe.ts";
import { runOpener } from "./shell.ts";
import { openCommand } from "./shell_commands.ts";
import type { AppWindow, WindowBounds, WindowOptions } from "./window_types.ts";

/** The browser counts pixels in 32 bits, and X11 in 16. */
const MAX_PIXELS = 32_767;

/** Throws for a wrong value among the options that `openWindow` and `desktopApp` share. */
export function checkWindowOptions(options: WindowOptions): void {
  checkTypes(options, { profileDir: "string", onCloseRequested: "function" });
  const { browser, args, size } = options;
  if (browser && typeof browser !== "string") {
    throw new TypeError(`Cannot use ${show(browser)} as browser: pass a name or path, or false`);
  }
  if (
    args !== undefined && !(Array.isArray(args) && args.every((arg) => typeof arg === "string"))
  ) {
    throw new TypeError(`Cannot use ${show(args)} as args: pass a list of texts`);
  }
  if (size && ![size.width, size.height].every((side) => Number.isInteger(side) && side > 0)) {
    throw new RangeError("Cannot open a window of this size: pass a whole width and height");
  }
}

function checkBounds(bounds: Partial<WindowBounds>): void {
  checkOptions("setBounds", bounds, ["x", "y", "width", "height"]);
  for (const [name, value] of Object.entries(bounds)) {
    const least = name === "x" || name === "y" ? -MAX_PIXELS : 1;
    if (value === undefined || Number.isInteger(value) && value >= least && value <= MAX_PIXELS) {
      continue;
    }
    throw new RangeError(
      `Cannot use ${show(value)} as ${name}: pass a whole number from ${least} to ${MAX_PIXELS}`,
    );
  }
}

function controls(page: () => Promise<Page>): Pick<AppWindow, "focus" | "bounds" | "setBounds"> {
  return {
    focus: async () => await (await page()).focus(),
    bounds: async () => (await (await page()).place()).bounds,
    async setBounds(bounds) {
      checkBounds(bounds);
      await (await page()).setBounds(bounds);
    },
  };
}

/** A window, and a way to close it that tells whether it did. */
export interface WindowHandle {
  readonly window: AppWindow;
  tryClose(): Promise<boolean>;
}

/** How one of a browser's windows is set up. */
export interface WindowSetup extends Pick<WindowOptions, "onCloseRequested"> {
  /** Sizes or places it. The window's own methods wait for this, and a failure is ignored. */
  prepare?(page: Page): Promise<void>;
}

/** One of a browser's windows. `page` rejects if it cannot be controlled. */
export function browserWindow(
  browser: Browser,
  page: Promise<Page>,
  { onCloseRequested, prepare }: WindowSetup,
): WindowHandle {
  const prepared = page.then(prepare).catch(() => {});
  const abandoned = Promise.withResolvers<void>();
  const gone = page.then((page) => page.gone, () => abandoned.promise);
  const closed = Promise.race([gone, browser.closed]);
  closed.catch(() => {});

  async function tryClose(): Promise<boolean> {
    // A browser that has not answered yet may never do so.
    const known = browser.isControlled ? await page.catch(() => undefined) : undefined;
    if (known) return await Promise.race([known.close(), closed.then(() => true, () => true)]);
    if (await onCloseRequested?.(window) === false) return false;
    abandoned.resolve();
    if (page === browser.firstPage) await browser.quit();
    else page.then((late) => late.close(), () => {});
    return true;
  }

  const window: AppWindow = {
    isApp: true,
    closed,
    close: async () => void await tryClose(),
    ...controls(() => prepared.then(() => page)),
  };
  if (onCloseRequested) page.then((page) => page.hold(() => onCloseRequested(window)), () => {});
  return { window, tryClose };
}

/** Opens a tab of the default browser. `advice` ends the error's message if there is none. */
export async function openTab(
  url: string,
  { onCloseRequested }: Pick<WindowOptions, "onCloseRequested">,
  advice = "",
): Promise<WindowHandle> {
  const failure = await runOpener(openCommand(process.platform, url));
  if (failure) throw new Error(`Cannot open a window: ${failure}. Open ${url} yourself${advice}`);
  const { promise: closed, resolve } = Promise.withResolvers<void>();
  async function tryClose(): Promise<boolean> {
    if (await onCloseRequested?.(window) === false) return false;
    resolve();
    return true;
  }
  const why = "it is a tab of the default browser. Install Chrome, Edge or Chromium";
  const window: AppWindow = {
    isApp: false,
    closed,
    close: async () => void await tryClose(),
    ...controls(() => Promise.reject(cannotControl(why))),
  };
  return { window, tryClose };
}

export function noSuchBrowser(browser: string): Error {
  return new Error(`Cannot open a window: there is no browser "${browser}". Pass its full path`);
}
