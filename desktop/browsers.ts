import { errorCode } from "../http/errors.ts";
import { builtins } from "../runtime/builtins.ts";

const CHROME = "Google\\Chrome\\Application\\chrome.exe";
const EDGE = "Microsoft\\Edge\\Application\\msedge.exe";

/** The browsers that have app windows, best first: names for the system to find, and usual places. */
export function appBrowsers(platform: string, home: () => string): string[] {
  if (platform === "darwin") {
    return ["Google Chrome", "Microsoft Edge", "Chromium"].map((name) =>
      `/Applications/${name}.app/Contents/MacOS/${name}`
    );
  }
  if (platform === "win32") {
    return [CHROME, EDGE].flatMap((path) => [
      `C:\\Program Files\\${path}`,
      `C:\\Program Files (x86)\\${path}`,
      // An install for one user, which needs no administrator.
      `${home()}\\AppData\\Local\\${path}`,
    ]).concat("chrome.exe", "msedge.exe");
  }
  return [
    "google-chrome",
    "google-chrome-stable",
    "microsoft-edge",
    "chromium",
    "chromium-browser",
    "/opt/google/chrome/chrome",
    "/opt/microsoft/msedge/msedge",
    "/snap/bin/chromium",
  ];
}

/** The flags that a browser needs on a system to start as the process that we watch. */
export function systemFlags(platform: string, isRoot: boolean): string[] {
  // Under an elevated program, or one in a compatibility mode, it would start again and exit.
  if (platform === "win32") return ["--do-not-de-elevate", "--edge-skip-compat-layer-relaunch"];
  // Chromium refuses to start as root with its sandbox on.
  return isRoot ? ["--no-sandbox"] : [];
}

/** The command that shows a URL in the default browser. None is a shell, so "&" needs no quoting. */
export function defaultOpener(platform: string, url: string): [command: string, args: string[]] {
  if (platform === "win32") return ["rundll32", ["url.dll,FileProtocolHandler", url]];
  return [platform === "darwin" ? "open" : "xdg-open", [url]];
}

/** Whether a browser is running on a profile, going by the lock that Chromium keeps in it. */
export async function isProfileInUse(platform: string, profile: string): Promise<boolean> {
  const { access, readlink } = builtins.fs.promises;
  try {
    // Windows deletes this file when its owner ends, however it ends.
    if (platform === "win32") return await access(`${profile}\\lockfile`).then(() => true);
    // A link to "HOST-PID", which a crash leaves behind.
    const pid = Number(/-(\d+)$/.exec(await readlink(`${profile}/SingletonLock`))?.[1]);
    return pid > 0 && process.kill(pid, 0);
  } catch (error) {
    return errorCode(error) === "EPERM";
  }
}
