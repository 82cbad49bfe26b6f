import type { Untyped } from "../context/types.ts";
import { Router } from "../router.ts";
import type { FetchHandler } from "../routing/types.ts";
import { type AppDirs } from "./dirs.ts";
import type { AppWindow, WindowOptions } from "./window_types.ts";
/** Options of a {@linkcode DesktopApp}'s `open`. */
export interface OpenOptions {
    /** The size of the first window ever opened on this path. Later ones open where the last one was. */
    size?: {
        width: number;
        height: number;
    };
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
export declare function desktopApp<State extends Untyped>(router: Router<State> | FetchHandler, options: DesktopAppOptions): Promise<DesktopApp | undefined>;
