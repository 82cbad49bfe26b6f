export { LaunchGuard, type LaunchGuardOptions } from "./launch_guard.ts";
export { type AppWindow, openWindow, type WindowOptions } from "./window.ts";
