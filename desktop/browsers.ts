const CHROME = "Google\\Chrome\\Application\\chrome.exe";
const EDGE = "Microsoft\\Edge\\Application\\msedge.exe";

/** The browsers that have app windows, best first: names for the system to find, and usual places. */
export function appBrowsers(platform: string): string[] {
  if (platform === "darwin") {
    return ["Google Chrome", "Microsoft Edge", "Chromium"].map((name) =>
      `/Applications/${name}.app/Contents/MacOS/${name}`
    );
  }
  if (platform === "win32") {
    return [CHROME, EDGE].flatMap((path) => [
      `C:\\Program Files\\${path}`,
      `C:\\Program Files (x86)\\${path}`,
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

/** The command that shows a URL in the default browser. None is a shell, so "&" needs no quoting. */
export function defaultOpener(platform: string, url: string): [command: string, args: string[]] {
  if (platform === "win32") return ["rundll32", ["url.dll,FileProtocolHandler", url]];
  return [platform === "darwin" ? "open" : "xdg-open", [url]];
}
