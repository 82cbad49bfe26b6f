import { checkOptions } from "../http/options.ts";
import { builtins } from "../runtime/builtins.ts";
import { appBrowsers, defaultOpener, systemFlags } from "./browsers.ts";
import { isProfileInUse } from "./profile.ts";
import { describeExit, type Exit, launch, type Started } from "./programs.ts";

/** Options of {@linkcode openWindow}. */
export interface WindowOptions {
  /** The name or path of a Chromium-based browser, or false for the default browser. */
  browser?: string | false;
  /** More arguments for the browser. The default browser does not get them. */
  args?: readonly string[];
  /** Keeps cookies and storage between runs. Default: a new folder, deleted when the window closes. */
  profileDir?: string;
  /** The window's first size, in pixels. */
  size?: { width: number; height: number };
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

/** Ctrl-C, a logout or `kill` asks a browser to quit. Any other signal is a crash. */
const CLEAN_EXITS: readonly Exit[] = [0, "SIGINT", "SIGHUP", "SIGTERM"];

/** How long a browser has to exit when asked, before it is killed. */
const EXIT_GRACE_MS = 5000;

/** How often to look whether a browser that another program started has exited. */
const PROFILE_POLL_MS = 250;

/** Some openers stay for as long as the browser does. One that fails does so sooner than this. */
const OPENER_WAIT_MS = 1000;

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
export async function openWindow(
  url: string | URL,
  options: WindowOptions = {},
): Promise<AppWindow> {
  checkOptions("openWindow", options, ["browser", "args", "profileDir", "size"]);
  const { browser, size } = options;
  const target = URL.parse(String(url));
  // The system's opener would run whatever program handles another scheme.
  if (!target || !/^https?:$/.test(target.protocol)) {
    throw new TypeError(`Cannot open a window on "${url}": pass an http or https URL`);
  }
  if (size && ![size.width, size.height].every((side) => Number.isInteger(side) && side > 0)) {
    throw new RangeError("Cannot open a window of this size: pass a whole width and height");
  }
  const { platform } = await import("node:process");
  if (browser === false) return await openTab(platform, target.href);
  const window = await openApp(platform, target.href, options);
  if (window) return window;
  if (browser === undefined) return await openTab(platform, target.href);
  throw new Error(`Cannot open a window: there is no browser "${browser}". Pass its full path`);
}

async function openApp(
  platform: string,
  url: string,
  { browser, args = [], profileDir, size }: WindowOptions,
): Promise<AppWindow | undefined> {
  const { mkdtemp, rm } = await import("node:fs/promises");
  const { getuid } = await import("node:process");
  const { homedir, tmpdir } = await import("node:os");
  const home = (): string => {
    try {
      return homedir();
    } catch {
      return ""; // Deno may lack the permission, and the other places need none.
    }
  };
  const isRoot = platform === "linux" && getuid?.() === 0;
  const profile = profileDir === undefined
    ? await mkdtemp(builtins.path.join(tmpdir(), "porch-window-"))
    : builtins.path.resolve(profileDir);
  const tidy = async (): Promise<void> => {
    if (profileDir !== undefined) return;
    // The browser's helpers outlive it by a moment, and may still be writing.
    await rm(profile, { recursive: true, force: true, maxRetries: 10 }).catch(() => {});
  };
  const flags = [
    `--app=${url}`,
    `--user-data-dir=${profile}`,
    "--no-first-run",
    "--no-default-browser-check",
    "--disable-background-mode",
    ...(size ? [`--window-size=${size.width},${size.height}`] : []),
    ...systemFlags(platform, isRoot),
    ...args,
  ];

  let started: Started | undefined;
  try {
    for (const command of browser ? [browser] : appBrowsers(platform, home)) {
      started ??= await launch(command, flags, { stdio: ["ignore", "ignore", "pipe"] });
    }
  } finally {
    if (!started) await tidy();
  }
  return started && watch(started, () => isProfileInUse(platform, profile), tidy);
}

function watch(
  { child, exited }: Started,
  isInUse: () => Promise<boolean>,
  tidy: () => Promise<void>,
): AppWindow {
  let lastWords = "";
  let asked = false;
  child.stderr!.setEncoding("utf8").on("data", (text) => {
    lastWords = (lastWords + text).slice(-1000);
  });
  const closed = exited.then(async (exit) => {
    // A browser that finds its profile in use hands the window to the one that has it, and exits.
    while (exit === 0 && !asked && await isInUse()) {
      await new Promise((resolve) => setTimeout(resolve, PROFILE_POLL_MS));
    }
    await tidy();
    child.stderr!.destroy();
    if (asked || CLEAN_EXITS.includes(exit)) return;
    throw new Error(`Cannot show the window: the browser ${describeExit(exit)}\n${lastWords}`);
  });
  const gone = closed.catch(() => {});
  return {
    isApp: true,
    closed,
    async close() {
      asked = true;
      // On SIGTERM, Chromium exits without writing its newest cookies.
      child.kill("SIGINT");
      const timer = setTimeout(() => child.kill("SIGKILL"), EXIT_GRACE_MS);
      await gone;
      clearTimeout(timer);
    },
  };
}

async function openTab(platform: string, url: string): Promise<AppWindow> {
  const [command, args] = defaultOpener(platform, url);
  const opener = await launch(command, args, { stdio: "ignore", detached: true });
  let timer: ReturnType<typeof setTimeout> | undefined;
  const code = opener && await Promise.race([
    opener.exited,
    new Promise((resolve) => timer = setTimeout(resolve, OPENER_WAIT_MS, 0)),
  ]);
  clearTimeout(timer);
  opener?.child.unref();
  if (code !== 0) {
    const why = opener ? `${command} found no browser` : `${command} is not installed`;
    throw new Error(`Cannot open a window: ${why}. Open ${url} yourself`);
  }
  const { promise, resolve } = Promise.withResolvers<void>();
  return { isApp: false, closed: promise, close: () => Promise.resolve(resolve()) };
}
