// How each system is asked to open a URL or show a file. No command here is a shell.
import { builtins } from "../runtime/builtins.ts";

/** A program that hands something to another, and usually exits at once. */
export interface ShellCommand {
  readonly command: string;
  readonly args: string[];
  /** On Windows, the arguments are quoted already. */
  readonly verbatim?: boolean;
  /** The exit codes that mean success. Default: 0. */
  readonly success?: readonly number[];
}

/** The command that opens a URL in the program for its scheme. */
export function openCommand(platform: string, href: string): ShellCommand {
  // A mailto URL keeps these. Windows pastes the URL into the mail program's command line.
  const url = href.replace(/[ "]/g, encodeURIComponent);
  if (platform === "win32") {
    return { command: "rundll32", args: ["url.dll,FileProtocolHandler", url] };
  }
  return { command: platform === "darwin" ? "open" : "xdg-open", args: [url] };
}

/** The commands that show an absolute path in the file manager, best first. */
export function revealCommands(platform: string, path: string): ShellCommand[] {
  if (platform === "darwin") return [{ command: "open", args: ["-R", path] }];
  if (platform === "win32") {
    // Explorer wants the quotes around the path alone, and exits with 1 even when it has worked.
    // No file's name has a quote there.
    const args = [`/select,"${path.replaceAll('"', "")}"`];
    return [{ command: "explorer.exe", args, verbatim: true, success: [0, 1] }];
  }
  // Encoded in full, because dbus-send splits a list at each comma.
  const url = `file://${path.split("/").map(encodeURIComponent).join("/")}`;
  const service = "org.freedesktop.FileManager1";
  return [
    {
      command: "dbus-send",
      args: [
        "--session",
        "--print-reply",
        `--dest=${service}`,
        "/org/freedesktop/FileManager1",
        `${service}.ShowItems`,
        `array:string:${url}`,
        "string:",
      ],
    },
    // The folder that holds it. Given the file itself, xdg-open would open or run it.
    { command: "xdg-open", args: [builtins.path.posix.dirname(path)] },
  ];
}
