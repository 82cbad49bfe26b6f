import { builtins } from "../runtime/builtins.ts";
import { sleep } from "../runtime/mod.ts";
import type { Server } from "../server.ts";
import { show } from "../util/options.ts";
import { type AppState, rememberPlacement } from "./app_state.ts";
import { appBrowsers, isProfileInUse, sandboxFolder } from "./browsers.ts";
import { Browser, PROFILE_POLL_MS } from "./chromium/browser.ts";
import { watchLinks } from "./chromium/links.ts";
import type { Page } from "./chromium/page.ts";
import { followPlacement, restorePlacement } from "./chromium/placement.ts";
import type { LaunchGuard } from "./launch_guard.ts";
import { shell } from "./shell.ts";
import { browserWindow, noSuchBrowser, openTab, type WindowHandle } from "./window_handles.ts";
import type { AppWindow, WindowOptions } from "./window_types.ts";

/** What an app's windows need from the rest of it. */
export interface AppParts {
  readonly options: WindowOptions & {
    readonly id: string;
    readonly name?: string;
    readonly path?: string;
    readonly insideOrigins?: readonly string[];
  };
  /** Where the profile goes. */
  readonly folder: string;
  readonly guard: LaunchGuard;
  readonly server: Server;
  readonly state: AppState;
  save(): Promise<void>;
}

/** A page can ask for windows, and each is a process. */
const MAX_WINDOWS = 64;

/** How long the browser of a run that crashed has to exit. It does so as soon as its pipe closes. */
const OLD_BROWSER_WAIT_MS = 10_000;

/** Without a title, a window is named after its address. */
function titleScript(name: string): string {
  return `if (window === top) {
  const setTitle = () => document.title ||= ${JSON.stringify(name)};
  if (document.readyState === "loading") addEventListener("DOMContentLoaded", setTitle);
  else setTitle();
}`;
}

/** The windows of one app: those of one browser, or else tabs of the default browser. */
export class AppWindows {
  readonly #parts: AppParts;
  readonly #handles = new Set<WindowHandle>();
  readonly #closed = Promise.withResolvers<void>();
  #browser: Browser | undefined;
  /** The origin that the pages see. */
  #origin: string;

  constructor(parts: AppParts) {
    this.#closed.promise.catch(() => {});
    this.#parts = parts;
    this.#origin = parts.server.url;
  }

  /** Settles when the last window, and its browser, have gone. */
  get closed(): Promise<void> {
    return this.#closed.promise;
  }

  get isEnding(): boolean {
    return this.#browser?.isEnding ?? this.#handles.size === 0;
  }

  get list(): AppWindow[] {
    return [...this.#handles].map(({ window }) => window);
  }

  /** Opens the first window. */
  async start(): Promise<void> {
    const { options, save } = this.#parts;
    const path = options.path ?? "/";
    const browser = this.#browser = await this.#startBrowser(path);
    if (browser) {
      this.#closed.resolve(browser.closed.finally(save));
      this.#addPage(browser.firstPage, path, options);
    } else if (options.browser) throw noSuchBrowser(options.browser);
    else {await this.#addTab(
        path,
        options,
        options.browser === false ? "" : ", or install Chromium",
      );}
    await save();
  }

  async open(path: string, given: WindowOptions): Promise<AppWindow> {
    const { href } = this.#urlOf(path);
    if (this.isEnding) throw new Error("Cannot open a window: the app has closed");
    if (this.#handles.size >= MAX_WINDOWS) {
      throw new RangeError(`Cannot open a window: ${MAX_WINDOWS} are open. Close one first`);
    }
    const { options: { onCloseRequested }, guard } = this.#parts;
    const options = { onCloseRequested, ...given };
    if (!this.#browser) return await this.#addTab(path, options);
    const page = this.#browser.open(guard.launchUrl(href));
    const window = this.#addPage(page, path, options);
    // If the caller now closes the other windows, this one must be there to keep the browser.
    if (this.#browser.isControlled) await page.catch((error) => this.#forget(window, error));
    return window;
  }

  /** Shows the app to a user who has started it again. */
  raise(): void {
    // A tab cannot be raised, and may have been closed.
    const shown = this.#browser
      ? this.list[0]?.focus()
      : this.open(this.#parts.options.path ?? "/", {});
    shown?.catch(() => {});
  }

  /** Closes the windows, newest first, and stops at one that is kept open. */
  async closeAll(): Promise<boolean> {
    for (const handle of [...this.#handles].reverse()) if (!await handle.tryClose()) return false;
    await this.#browser?.quit();
    return true;
  }

  #urlOf(path: string, origin = this.#origin): URL {
    const url = typeof path === "string" ? URL.parse(path, origin) : null;
    // The launch key must not go to another server.
    if (url?.origin === origin && url.protocol === "http:") return url;
    throw new TypeError(`Cannot open a window on ${show(path)}: pass a path, such as "/settings"`);
  }

  async #startBrowser(path: string): Promise<Browser | undefined> {
    const { options, folder, guard, server, state } = this.#parts;
    const { id, browser: wanted, args = [], insideOrigins = [] } = options;
    if (wanted === false) return undefined;
    // Storage belongs to an origin. If another program has the app's port, the browser is told to
    // connect elsewhere, and the pages see the origin that they always had. It takes one such flag.
    const isMoved = state.port !== server.port &&
      !args.some((arg) => /^--host(-resolver)?-rules=/.test(arg));
    const origin = isMoved ? `http://127.0.0.1:${state.port}` : server.url;
    const last = state.windows[this.#urlOf(path).pathname];
    const size = last ?? options.size;
    const flags = [
      // So that the first window need not jump, and has its size even without the pipe.
      ...size ? [`--window-size=${size.width},${size.height}`] : [],
      ...last ? [`--window-position=${last.x},${last.y}`] : [],
      `--class=${options.name || id}`,
      "--hide-crash-restore-bubble",
      ...isMoved
        ? [`--host-resolver-rules=MAP 127.0.0.1:${state.port} 127.0.0.1:${server.port}`]
        : [],
      ...args,
    ];
    const url = guard.launchUrl(this.#urlOf(path, origin));
    const rules = { origins: [origin, ...insideOrigins], follow: (url: URL) => this.#follow(url) };
    const known = appBrowsers(process.platform);
    // The one that made the profile comes first.
    known.sort((a, b) => Number(b === state.browser) - Number(a === state.browser));

    for (const command of wanted ? [wanted] : known) {
      const { join } = builtins.path;
      const sandbox = await sandboxFolder(command);
      const profile = sandbox ? join(sandbox, "porch", id) : join(folder, "profile");
      await waitForProfile(profile);
      const browser = await Browser.start(url, {
        command,
        profile,
        args: flags,
        tie: "ends with us",
        watch: (pipe, pages) => watchLinks(pipe, pages, rules),
      });
      if (!browser) continue;
      if (!wanted) state.browser = command;
      this.#origin = origin;
      return browser;
    }
  }

  #follow(url: URL): void {
    const opened = url.origin === this.#origin ? this.open(url.href, {}) : shell.openUrl(url);
    opened.catch((error) => console.error("Cannot follow a link:", error));
  }

  #addPage(page: Promise<Page>, path: string, options: WindowOptions): AppWindow {
    const { options: { id, name }, state, save } = this.#parts;
    const { size, onCloseRequested } = options;
    const { pathname } = this.#urlOf(path);
    return this.#add(browserWindow(this.#browser!, page, {
      onCloseRequested,
      async prepare(page) {
        page.inject(titleScript(name || id));
        const last = state.windows[pathname];
        if (last) await restorePlacement(page, last);
        else if (size) await page.setBounds(size);
        await followPlacement(page, (placement) => {
          rememberPlacement(state, pathname, placement);
          save();
        }, last);
      },
    }));
  }

  async #addTab(path: string, options: WindowOptions, advice?: string): Promise<AppWindow> {
    return this.#add(
      await openTab(this.#parts.guard.launchUrl(this.#urlOf(path)), options, advice),
    );
  }

  #add(handle: WindowHandle): AppWindow {
    this.#handles.add(handle);
    const remove = (): void => {
      this.#handles.delete(handle);
      if (!this.#browser && this.#handles.size === 0) this.#closed.resolve();
    };
    handle.window.closed.then(remove, remove);
    return handle.window;
  }

  #forget(window: AppWindow, error: unknown): never {
    for (const handle of this.#handles) if (handle.window === window) this.#handles.delete(handle);
    throw error;
  }
}

/** A browser that starts on a profile in use would give its window to the one that is exiting. */
async function waitForProfile(profile: string): Promise<void> {
  const deadline = performance.now() + OLD_BROWSER_WAIT_MS;
  while (await isProfileInUse(process.platform, profile) && performance.now() < deadline) {
    await sleep(PROFILE_POLL_MS);
  }
}
