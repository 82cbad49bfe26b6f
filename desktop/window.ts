import { builtins } from "../runtime/builtins.ts";
import { checkOptions } from "../util/options.ts";
import { appBrowsers, sandboxFolder } from "./browsers.ts";
import { Browser, removeProfile } from "./chromium/browser.ts";
import { browserWindow, checkWindowOptions, noSuchBrowser, openTab } from "./window_handles.ts";
import type { AppWindow, WindowOptions } from "./window_types.ts";

/** The browsers that this program started on a `profileDir`. Chromium allows one for each profile. */
const browsersByProfile = new Map<string, Promise<Browser | undefined>>();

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
  checkOptions("openWindow", options, [
    "browser",
    "args",
    "profileDir",
    "size",
    "onCloseRequested",
  ]);
  const { browser } = options;
  const target = URL.parse(String(url));
  // The system's opener would run whatever program handles another scheme.
  if (!target || !/^https?:$/.test(target.protocol)) {
    throw new TypeError(`Cannot open a window on "${url}": pass an http or https URL`);
  }
  checkWindowOptions(options);
  if (browser === false) return (await openTab(target.href, options)).window;
  const window = await openApp(target.href, options);
  if (window) return window;
  if (browser !== undefined) throw noSuchBrowser(browser);
  return (await openTab(target.href, options, ", or install Chromium")).window;
}

async function openApp(url: string, options: WindowOptions): Promise<AppWindow | undefined> {
  const { profileDir, size, onCloseRequested } = options;
  if (profileDir === undefined) return firstWindow(await startBrowser(url, options), options);
  const profile = builtins.path.resolve(profileDir);
  while (browsersByProfile.has(profile)) {
    const running = await browsersByProfile.get(profile);
    if (running && !running.isEnding) {
      return browserWindow(running, running.open(url), {
        onCloseRequested,
        prepare: size && ((page) => page.setBounds(size)),
      }).window;
    }
    await running?.closed.catch(() => {});
  }
  const starting = startBrowser(url, options, profile);
  const forget = (): void => void browsersByProfile.delete(profile);
  browsersByProfile.set(profile, starting.catch(() => undefined));
  starting.then((browser) => browser?.closed).then(forget, forget);
  return firstWindow(await starting, options);
}

async function startBrowser(
  url: string,
  { browser, args = [], size }: WindowOptions,
  lasting?: string,
): Promise<Browser | undefined> {
  for (const command of browser ? [browser] : appBrowsers(process.platform)) {
    const profile = lasting ?? await temporaryProfile(command);
    let started: Browser | undefined;
    try {
      started = await Browser.start(url, {
        command,
        profile,
        isTemporary: !lasting,
        args: [...size ? [`--window-size=${size.width},${size.height}`] : [], ...args],
        tie: "outlives us",
      });
    } finally {
      if (!started && !lasting) await removeProfile(profile);
    }
    if (started) return started;
  }
}

async function temporaryProfile(command: string): Promise<string> {
  const { fs, os, path } = builtins;
  const sandbox = await sandboxFolder(command);
  if (sandbox) await fs.promises.mkdir(sandbox, { recursive: true });
  return await fs.promises.mkdtemp(path.join(sandbox ?? os.tmpdir(), "porch-window-"));
}

/** The window that a browser was started for stands for that whole browser. */
function firstWindow(browser: Browser | undefined, options: WindowOptions): AppWindow | undefined {
  if (!browser) return undefined;
  const { window, tryClose } = browserWindow(browser, browser.firstPage, options);
  return Object.assign(window, {
    closed: browser.closed,
    async close() {
      if (!options.onCloseRequested || await tryClose()) await browser.quit();
    },
  });
}
