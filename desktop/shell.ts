import { builtins } from "../runtime/builtins.ts";
import { show } from "../util/options.ts";
import { within } from "../util/within.ts";
import { launch } from "./programs.ts";
import { openCommand, revealCommands, type ShellCommand } from "./shell_commands.ts";

/** The type of {@linkcode shell}. */
export interface Shell {
  /** Opens an `http` or `https` URL in the user's browser, or a `mailto` URL in their mail program. */
  openUrl(url: string | URL): Promise<void>;
  /** Shows a file or folder in the file manager. It never opens or runs the file itself. */
  reveal(path: string): Promise<void>;
}

/** Some openers stay for as long as the program that they start. One that fails does so sooner. */
const OPENER_WAIT_MS = 1000;

/** A page can make these calls, and each is a process. */
const MAX_STARTING = 8;

/** Windows allows a command line of 32,767 characters. */
const MAX_LENGTH = 30_000;

let startingCount = 0;

/**
 * Hands a URL or a file to the user's own programs. The arguments may come from a page: they are
 * checked, and never become part of a shell command.
 *
 * ```ts no-run
 * import { shell } from "@porch/porch";
 *
 * await shell.openUrl("https://example.com/help");
 * await shell.reveal("report.csv");
 * ```
 */
export const shell: Shell = {
  async openUrl(url) {
    const target = typeof url === "string" || url instanceof URL ? URL.parse(String(url)) : null;
    // The system's opener would run whatever program handles another scheme.
    if (!target || !/^(https?|mailto):$/.test(target.protocol) || target.href.length > MAX_LENGTH) {
      throw new TypeError(
        `Cannot open ${show(url).slice(0, 100)}: pass an http, https or mailto URL`,
      );
    }
    // Some mail programs attach whatever local file the URL names.
    const fields = target.protocol === "mailto:" ? [...target.searchParams.keys()] : [];
    if (fields.some((name) => /^attach/i.test(name))) {
      throw new TypeError("Cannot open this mailto URL: it names an attachment. Leave that out");
    }
    const failure = await runOpener(openCommand(process.platform, target.href));
    if (failure) throw new Error(`Cannot open the URL: ${failure}. Open ${target.href} yourself`);
  },

  async reveal(path) {
    // Windows signs in to whatever server a network path names, as soon as it is looked at.
    const isRemote = process.platform === "win32" && /^[\\/]{2}/.test(path);
    if (typeof path !== "string" || !/^[^\0]+$/.test(path) || isRemote) {
      throw new TypeError(`Cannot reveal ${show(path).slice(0, 100)}: pass a local file's path`);
    }
    const absolute = builtins.path.resolve(path);
    await builtins.fs.promises.lstat(absolute).catch((cause) => {
      throw new Error(`Cannot reveal "${absolute.slice(0, 300)}": there is no such file`, {
        cause,
      });
    });
    let failure: string | undefined;
    for (const command of revealCommands(process.platform, absolute)) {
      failure = await runOpener(command, "file manager");
      if (!failure) return;
    }
    throw new Error(`Cannot reveal "${absolute}": ${failure}`);
  },
};

/** Starts an opener and leaves it running. Gives the reason if it failed. */
export async function runOpener(
  { command, args, verbatim, success = [0] }: ShellCommand,
  wanted = "browser",
): Promise<string | undefined> {
  if (startingCount >= MAX_STARTING) {
    throw new RangeError(`Cannot start ${command}: ${MAX_STARTING} are starting. Wait for those`);
  }
  startingCount++;
  try {
    const opener = await launch(command, args, {
      stdio: "ignore",
      detached: true,
      windowsVerbatimArguments: verbatim,
    });
    if (!opener) return `${command} is not installed`;
    const exit = await within(OPENER_WAIT_MS, opener.exited) ?? 0;
    opener.child.unref();
    return success.includes(exit as number) ? undefined : `${command} found no ${wanted}`;
  } finally {
    startingCount--;
  }
}
