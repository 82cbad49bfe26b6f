/**
 * Turns a server and its page into a desktop app: a window, file dialogs, and a guard that
 * keeps others out.
 *
 * ```ts no-run
 * import { openWindow } from "@porch/porch/desktop";
 *
 * const window = await openWindow("http://127.0.0.1:8080");
 * await window.closed;
 * ```
 *
 * @module
 */
export { type DialogOptions, type Dialogs, dialogs } from "./dialogs.ts";
export { LaunchGuard, type LaunchGuardOptions } from "./launch_guard.ts";
export { type AppWindow, openWindow, type WindowOptions } from "./window.ts";
