/**
 * Turns a server and its page into a desktop app: a window, file dialogs, and a guard that
 * keeps others out.
 *
 * ```ts no-run
 * import { desktopApp } from "@porch/porch/desktop";
 * import { Router } from "@porch/porch/router";
 *
 * const router = new Router().get("/", () => "Hello");
 * const app = await desktopApp(router, { id: "com.example.hello", name: "Hello" });
 * await app?.closed;
 * ```
 *
 * @module
 */
export { type DesktopApp, desktopApp, type DesktopAppOptions, type OpenOptions } from "./app.ts";
export { type DialogOptions, type Dialogs, dialogs } from "./dialogs.ts";
export { type AppDirs, appDirs } from "./dirs.ts";
export { LaunchGuard, type LaunchGuardOptions } from "./launch_guard.ts";
export { networkUrls } from "./network.ts";
export { type Invitation, type PairedDevice, Pairing, type PairingOptions, } from "./pairing/pairing.ts";
export { type Shell, shell } from "./shell.ts";
export { openWindow } from "./window.ts";
export type { AppWindow, WindowBounds, WindowOptions } from "./window_types.ts";
export { type QrCode, qrCode } from "../util/qr_code.ts";
