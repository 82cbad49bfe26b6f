import { builtins } from "../runtime/builtins.ts";
import { sleep } from "../runtime/mod.ts";
import { checkOptions } from "../util/options.ts";
import { appBrowsers, defaultOpener, isProfileInUse, systemFlags } from "./browsers.ts";
import {
  describeExit,
  type Exit,
  lacksDisplay,
  launch,
  NO_DISPLAY,
  type Started,
} from "./programs.ts";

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
  size?: { width: number; height: number };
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

/** Ctrl-C, a logout or `kill` asks a browser to quit. Any other signal is a crash. */
const CLEAN_EXITS: readonly Exit[] = [0, "SIGINT", "SIGHUP", "SIGTERM"];

/** How long a browser has to exit when closeRequested, before it is killed. */
const EXIT_GRACE_MS = 5000;

/** How often to look whether a browser that another program started has exited. */
const PROFILE_POLL_MS = 250;

/** Some openers stay for as long as the browser does. One that fails does so sooner than this. */
const OPENER_WAIT_MS = 1000;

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
  const { browser, size } = options;
  const target = URL.parse(String(url));
  // The system's opener would run whatever program handles another scheme.
  if (!target || !/^https?:$/.test(target.protocol)) {
    throw new TypeError(`Cannot open a window on "${url}": pass an http or https URL`);
  }
  if (size && ![size.width, size.height].every((side) => Number.isInteger(side) && side > 0)) {
    throw new RangeError("Cannot open a window of this size: pass a whole width and height");
  }
  if (browser === false) return await openTab(target.href);
  const window = await openApp(target.href, options);
  if (window) return window;
  if (browser === undefined) return await openTab(target.href, ", or install Chromium");
  throw new Error(`Cannot open a window: there is no browser "${browser}". Pass its full path`);
}

async function openApp(
  url: string,
  { browser, args = [], profileDir, size }: WindowOptions,
): Promise<AppWindow | undefined> {
  const { platform } = process;
  const { fs, os, path } = builtins;
  const home = (): string => {
    try {
      return os.homedir();
    } catch {
      return ""; // Deno may lack the permission, and the other places need none.
    }
  };
  const isRoot = platform === "linux" && process.getuid?.() === 0;
  const profile = profileDir === undefined
    ? await fs.promises.mkdtemp(path.join(os.tmpdir(), "porch-window-"))
    : path.resolve(profileDir);
  const removeProfile = async (): Promise<void> => {
    if (profileDir !== undefined) return;
    // The browser's helpers outlive it by a moment, and may still be writing.
    await fs.promises.rm(profile, { recursive: true, force: true, maxRetries: 10 }).catch(() => {});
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
    if (!started) await removeProfile();
  }
  return started && watch(started, () => isProfileInUse(platform, profile), removeProfile);
}

function watch(
  { child, exited }: Started,
  isInUse: () => Promise<boolean>,
  removeProfile: () => Promise<void>,
): AppWindow {
  let stderrTail = "";
  let closeRequested = false;
  child.stderr!.setEncoding("utf8").on("data", (text) => {
    stderrTail = (stderrTail + text).slice(-1000);
  });
  const closed = exited.then(async (exit) => {
    // A browser that finds its profile in use hands the window to the one that has it, and exits.
    while (exit === 0 && !closeRequested && await isInUse()) await sleep(PROFILE_POLL_MS);
    await removeProfile();
    child.stderr!.destroy();
    if (closeRequested || CLEAN_EXITS.includes(exit)) return;
    if (lacksDisplay(stderrTail)) throw new Error(`Cannot show the window: ${NO_DISPLAY}`);
    throw new Error(`Cannot show the window: the browser ${describeExit(exit)}\n${stderrTail}`);
  });
  const gone = closed.catch(() => {});
  return {
    isApp: true,
    closed,
    async close() {
      closeRequested = true;
      // On SIGTERM, Chromium exits without writing its newest cookies.
      child.kill("SIGINT");
      const timer = setTimeout(() => child.kill("SIGKILL"), EXIT_GRACE_MS);
      await gone;
      clearTimeout(timer);
    },
  };
}

async function openTab(url: string, advice = ""): Promise<AppWindow> {
  const [command, args] = defaultOpener(process.platform, url);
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
    throw new Error(`Cannot open a window: ${why}. Open ${url} yourself${advice}`);
  }
  const { promise, resolve } = Promise.withResolvers<void>();
  return { isApp: false, closed: promise, close: () => Promise.resolve(resolve()) };
}
