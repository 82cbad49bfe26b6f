import { errorCode } from "../http/errors.ts";
import { builtins } from "../runtime/builtins.ts";
import { environment, homeFolder } from "./environment.ts";

const CHROME = "Google\\Chrome\\Application\\chrome.exe";
const EDGE = "Microsoft\\Edge\\Application\\msedge.exe";
const FLATPAKS = ["com.google.Chrome", "com.microsoft.Edge", "org.chromium.Chromium"];

function knownHome(): string {
  try {
    return homeFolder();
  } catch {
    return ""; // Deno may lack the permission, and the other places need none.
  }
}

/** The browsers that have app windows, best first: names for the system to find, and usual places. */
export function appBrowsers(platform: string, home: () => string = knownHome): string[] {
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
    ...["/var/lib", `${home()}/.local/share`].flatMap((root) =>
      FLATPAKS.map((id) => `${root}/flatpak/exports/bin/${id}`)
    ),
  ];
}

/** The flags that a browser needs on a system to start as the process that we watch. */
export function systemFlags(platform: string, isRoot: boolean): string[] {
  // Under an elevated program, or one in a compatibility mode, it would start again and exit.
  if (platform === "win32") return ["--do-not-de-elevate", "--edge-skip-compat-layer-relaunch"];
  // Chromium refuses to start as root with its sandbox on.
  return isRoot ? ["--no-sandbox"] : [];
}

/**
 * Where a browser from Snap or Flatpak can keep a profile. Each has a /tmp of its own, and cannot
 * write to the hidden folders of the home folder. Undefined for any other browser.
 */
export async function sandboxFolder(command: string): Promise<string | undefined> {
  // Deno may lack the permission to look.
  return process.platform === "linux"
    ? await findSandbox(command).catch(() => undefined)
    : undefined;
}

async function findSandbox(command: string): Promise<string | undefined> {
  const { fs: { promises: fs }, path: { basename, join } } = builtins;
  const folders = command.includes("/") ? [""] : environment().PATH?.split(":") ?? [];
  for (const path of folders.map((folder) => join(folder, command))) {
    const stats = await fs.stat(path).catch(() => undefined);
    if (!stats?.isFile()) continue;
    if (basename(await fs.realpath(path)) === "snap") {
      return join(homeFolder(), "snap", basename(path), "common");
    }
    // Ubuntu's chromium-browser is a short script that runs the snap, and so are Flatpak's commands.
    const script = stats.size < 16_384 ? await fs.readFile(path, "latin1") : "";
    const snap = /^\s*exec \/snap\/bin\/([\w-]+)/m.exec(script)?.[1];
    if (snap) return join(homeFolder(), "snap", snap, "common");
    const flatpak = /^\s*exec \S*flatpak run (?:-\S+ )*'?([\w.-]+)/m.exec(script)?.[1];
    return flatpak && join(homeFolder(), ".var/app", flatpak, "data");
  }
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
