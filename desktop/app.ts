import type { Untyped } from "../context/types.ts";
import { Router } from "../router.ts";
import { tableOf } from "../routing/table.ts";
import type { FetchHandler } from "../routing/types.ts";
import { builtins } from "../runtime/builtins.ts";
import { serve, type Server } from "../server.ts";
import { checkOptions, checkTypes, show } from "../util/options.ts";
import { readState, stateWriter, usualPort } from "./app_state.ts";
import { AppWindows } from "./app_windows.ts";
import { type AppDirs, appDirs } from "./dirs.ts";
import { claimInstance, type Instance, type Launch } from "./instance.ts";
import { LaunchGuard } from "./launch_guard.ts";
import { checkWindowOptions } from "./window_handles.ts";
import type { AppWindow, WindowOptions } from "./window_types.ts";

/** Options of a {@linkcode DesktopApp}'s `open`. */
export interface OpenOptions {
  /** The size of the first window ever opened on this path. Later ones open where the last one was. */
  size?: { width: number; height: number };
  /** As for {@linkcode openWindow}. Default: the app's. */
  onCloseRequested?: WindowOptions["onCloseRequested"];
}

/** Options of {@linkcode desktopApp}. */
export interface DesktopAppOptions extends OpenOptions, Pick<WindowOptions, "browser" | "args"> {
  /** Names the app's folders and its one instance, as in "com.example.films". Never change it. */
  id: string;
  /** What the desktop calls the app, and the title of a page that has none. Default: the id. */
  name?: string;
  /** The first window's page. Default: "/". */
  path?: string;
  /** Gets the arguments and the working directory of each later launch. */
  onLaunch?(args: string[], cwd: string): unknown;
  /** Other origins that the app's windows may show, such as that of a sign-in page. */
  insideOrigins?: readonly string[];
  /** Route patterns that any program on this machine may request. Default: none. */
  public?: readonly string[];
}

/** A running desktop app. */
export interface DesktopApp {
  /** Where its server listens, with no final slash. */
  readonly url: string;
  /** Its folders, which exist. */
  readonly dirs: AppDirs;
  /** Its open windows, oldest first. */
  readonly windows: readonly AppWindow[];
  /** Opens another window, on a path of the app. All windows share cookies and storage. */
  open(path?: string, options?: OpenOptions): Promise<AppWindow>;
  /** Closes each window and then the server. Gives false, and goes on, if a window was kept open. */
  quit(): Promise<boolean>;
  /** Resolves once the last window and the server have gone. It rejects if the browser failed. */
  readonly closed: Promise<void>;
}

function checkAppOptions(options: DesktopAppOptions): void {
  checkOptions("desktopApp", options, [
    "id",
    "name",
    "path",
    "size",
    "onLaunch",
    "onCloseRequested",
    "insideOrigins",
    "public",
    "browser",
    "args",
  ]);
  checkTypes(options, { name: "string", path: "string", onLaunch: "function" });
  checkWindowOptions(options);
  const { name, insideOrigins = [] } = options;
  if (name && /\p{Cc}/u.test(name)) {
    throw new TypeError(`Cannot use ${show(name)} as name: pass one line of text`);
  }
  const isOrigin = (text: string): boolean =>
    /^https?:/.test(text) && URL.parse(text)?.origin === text;
  if (!Array.isArray(insideOrigins) || !insideOrigins.every(isOrigin)) {
    throw new TypeError(
      `Cannot use ${
        show(insideOrigins)
      } as insideOrigins: pass a list like ["https://id.example.com"]`,
    );
  }
}

/**
 * Runs a router as a desktop app: a server that only its own windows can reach, one instance for each
 * user, pages whose storage lasts, and a window that opens where it was.
 *
 * If the app is running already, this hands it the program's arguments, raises its window, and gives
 * undefined.
 *
 * ```ts no-run
 * import { desktopApp, Router } from "@porch/porch";
 *
 * const router = new Router().get("/", () => "Hello");
 * const app = await desktopApp(router, { id: "com.example.hello", name: "Hello" });
 * if (app) await app.closed;
 * ```
 */
export async function desktopApp<State extends Untyped>(
  router: Router<State> | FetchHandler,
  options: DesktopAppOptions,
): Promise<DesktopApp | undefined> {
  checkAppOptions(options);
  if (typeof router !== "function" && !tableOf(router)) {
    throw new TypeError(
      "Cannot run this value as an app: pass a Router, or a function from Request to Response",
    );
  }
  const dirs = appDirs(options.id);
  const guard = new LaunchGuard({ public: options.public ?? [] });
  const guarded = new Router<State>().use(guard.middleware).mount("/", router);
  const { fs: { promises: fs }, path: { join } } = builtins;
  for (const dir of Object.values(dirs)) await fs.mkdir(dir, { recursive: true, mode: 0o700 });
  const folder = join(dirs.data, "porch");
  const launch = { args: process.argv.slice(2), cwd: process.cwd() };
  const instance = await claimInstance(join(folder, "instance"), launch);
  if (!instance) return undefined;

  let server: Server | undefined;
  try {
    const state = await readState(join(folder, "app.json"));
    const save = stateWriter(join(folder, "app.json"), state);
    server = await serve(guarded, { port: state.port ?? usualPort(options.id), findPort: true });
    state.port ??= server.port;
    const windows = new AppWindows({ options, folder, guard, server, state, save });
    await windows.start();
    return run({ instance, server, windows, dirs }, options);
  } catch (error) {
    await server?.stop();
    await instance.release();
    throw error;
  }
}

function run(
  parts: { instance: Instance; server: Server; windows: AppWindows; dirs: AppDirs },
  { onLaunch }: DesktopAppOptions,
): DesktopApp {
  const { instance, server, windows, dirs } = parts;
  const closed = windows.closed.finally(async () => {
    await server.stop();
    // Last, so that the next launch finds the port and the profile free.
    await instance.release();
  });
  const ended = closed.catch(() => {});

  async function welcome({ args, cwd }: Launch): Promise<void> {
    windows.raise();
    try {
      await onLaunch?.(args, cwd);
    } catch (error) {
      console.error("Cannot handle a launch of the app:", error);
    }
  }
  // In a later turn, so that `onLaunch` can use the variable that the app is assigned to.
  setTimeout(() =>
    instance.listen((launch) => {
      if (windows.isEnding) return false;
      welcome(launch);
      return true;
    })
  );

  return {
    url: server.url,
    dirs,
    get windows() {
      return windows.list;
    },
    async open(path = "/", options = {}) {
      checkOptions("open", options, ["size", "onCloseRequested"]);
      checkWindowOptions(options);
      return await windows.open(path, options);
    },
    async quit() {
      if (!await windows.closeAll()) return false;
      await ended;
      return true;
    },
    closed,
  };
}
