// Keeps a window open until it closes or this program's input ends: hold_window.ts URL OPTIONS
import process from "node:process";
import { openWindow } from "../../desktop/mod.ts";

const window = await openWindow(process.argv[2], JSON.parse(process.argv[3]));
process.stdin.on("end", () => window.close()).resume();
await window.closed;
process.exit(0);
