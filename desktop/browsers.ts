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
