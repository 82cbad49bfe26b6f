import process from "node:process";
import { openWindow } from "@porch/porch";
import { startApp } from "./app.ts";

const { server, bridge, launchUrl } = await startApp();
const window = await openWindow(launchUrl, { size: { width: 720, height: 480 } });
process.on("SIGINT", () => window.close()).on("SIGTERM", () => window.close());

// On macOS a browser outlives its last window, and a tab of the default browser cannot be watched.
// So the app also ends five seconds after its page has gone.
let secondsLeft = Infinity;
const watchdog = setInterval(() => {
  if (bridge.pages.length > 0) secondsLeft = 5;
  else if (--secondsLeft === 0) window.close();
}, 1000);

try {
  await window.closed;
} finally {
  clearInterval(watchdog);
  await server.stop();
}
// A dialog or a job that is still open would keep the program running.
process.exit();
