import { mkdtemp, rm } from "node:fs/promises";
import { homedir, tmpdir } from "node:os";
import { join, resolve } from "node:path";
import process from "node:process";
import { appBrowsers, defaultOpener, systemFlags } from "./browsers.ts";
import { isProfileInUse } from "./profile.ts";
import {
  describeExit,
  type Exit,
  lacksDisplay,
  launch,
  NO_DISPLAY,
  type Started,
} from "./programs.ts";
import type { AppWindow, WindowOptions } from "./window_types.ts";

/** Ctrl-C, a logout or `kill` asks a browser to quit. Any other signal is a crash. */
const CLEAN_EXITS: readonly Exit[] = [0, "SIGINT", "SIGHUP", "SIGTERM"];

/** How long a browser has to exit when asked, before it is killed. */
const EXIT_GRACE_MS = 5000;

/** How often to look whether a browser that another program started has exited. */
const PROFILE_POLL_MS = 250;

/** Some openers stay for as long as the browser does. One that fails does so sooner than this. */
const OPENER_WAIT_MS = 1000;

/** The work of `openWindow`. */
export async function showWindow(url: string, options: WindowOptions): Promise<AppWindow> {
  const { browser } = options;
  const { platform } = process;
  if (browser === false) return await openTab(platform, url);
  const window = await openApp(platform, url, options);
  if (window) return window;
  if (browser === undefined) return await openTab(platform, url, ", or install Chromium");
  throw new Error(`Cannot open a window: there is no browser "${browser}". Pass its full path`);
}

async function openApp(
  platform: string,
  url: string,
  { browser, args = [], profileDir, size }: WindowOptions,
): Promise<AppWindow | undefined> {
  const home = (): string => {
    try {
      return homedir();
    } catch {
      return ""; // Deno may lack the permission, and the other places need none.
    }
  };
  const isRoot = platform === "linux" && process.getuid?.() === 0;
  const profile = profileDir === undefined
    ? await mkdtemp(join(tmpdir(), "porch-window-"))
    : resolve(profileDir);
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
    if (lacksDisplay(lastWords)) throw new Error(`Cannot show the window: ${NO_DISPLAY}`);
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

async function openTab(platform: string, url: string, otherWay = ""): Promise<AppWindow> {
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
    throw new Error(`Cannot open a window: ${why}. Open ${url} yourself${otherWay}`);
  }
  const { promise, resolve } = Promise.withResolvers<void>();
  return { isApp: false, closed: promise, close: () => Promise.resolve(resolve()) };
}
