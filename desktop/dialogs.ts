import { checkOptions, show } from "../util/options.ts";
import { builtins } from "../runtime/builtins.ts";
import { type DialogCommand, dialogCommands, type DialogRequest } from "./dialog_commands.ts";
import { environment, withUtf8Locale } from "./environment.ts";
import { describeExit, lacksDisplay, launch, NO_DISPLAY, type Started } from "./programs.ts";

/** Options of the {@linkcode dialogs}. */
export interface DialogOptions {
  /** The dialog's title. */
  title?: string;
  /** The folder that it shows first. Default, or if there is no such folder: the working directory. */
  startIn?: string;
  /**
   * The kinds of file to offer, such as `{ name: "Images", extensions: ["png"] }`. "*" is any.
   * macOS joins all filters into one, and has none for saving.
   */
  filters?: readonly { name: string; extensions: readonly string[] }[];
  /** For `saveFile`, the file name to suggest. */
  name?: string;
  /**
   * Closes the dialog, which then rejects with the signal's reason. Without a signal, it stays
   * until the user answers or the program exits.
   */
  signal?: AbortSignal;
}

/** The type of {@linkcode dialogs}. Each gives null if the user cancels. */
export interface Dialogs {
  /** Asks for a file that exists, and gives its path. */
  openFile(options?: DialogOptions): Promise<string | null>;
  /** Asks for one or more files that exist, and gives their paths. */
  openFiles(options?: DialogOptions): Promise<string[] | null>;
  /** Asks for a folder, and gives its path. */
  openFolder(options?: DialogOptions): Promise<string | null>;
  /**
   * Asks where to save, and gives the path. It asks before a file is replaced, and writes nothing.
   * The name may have no extension if the user typed none.
   */
  saveFile(options?: DialogOptions): Promise<string | null>;
}

/** A page can ask for dialogs, and each is a process. */
const MAX_OPEN = 4;

const VERSION_WAIT_MS = 5000;

let openCount = 0;

/**
 * The system's own file dialogs. Unlike a page's file input, they give real paths. Linux uses
 * `zenity` or `kdialog`, macOS `osascript`, and Windows PowerShell. The options may come from a
 * page: they are checked, and their text is never put in a script.
 *
 * ```ts no-run
 * import { dialogs } from "@porch/porch";
 *
 * const path = await dialogs.openFile({ filters: [{ name: "Images", extensions: ["png", "jpg"] }] });
 * console.log(path ?? "Cancelled");
 * ```
 */
export const dialogs: Dialogs = {
  openFile: async (options) => (await ask("openFile", options))?.[0] ?? null,
  openFiles: (options) => ask("openFiles", options),
  openFolder: async (options) => (await ask("openFolder", options))?.[0] ?? null,
  saveFile: async (options) => (await ask("saveFile", options))?.[0] ?? null,
};

function checkText(name: string, value: unknown, pattern: RegExp, advice: string): void {
  if (typeof value === "string" && value.length <= 4096 && pattern.test(value)) return;
  throw new TypeError(`Cannot use ${show(value).slice(0, 100)} as ${name}: pass ${advice}`);
}

/** The options may come straight from a page. */
async function toRequest(
  kind: DialogRequest["kind"],
  options: DialogOptions,
): Promise<DialogRequest> {
  checkOptions(`dialogs.${kind}`, options, ["title", "startIn", "filters", "name", "signal"]);
  const { title = "", startIn = ".", name = "", filters = [], signal } = options;
  checkText("title", title, /^[^\0]*$/, "a short text");
  checkText("startIn", startIn, /^[^\0]*$/, "a folder's path");
  checkText("name", name, /^[^\0/]*$/, "a file name, and its folder as startIn");
  if (signal !== undefined && !(signal instanceof AbortSignal)) {
    throw new TypeError("Cannot use this value as signal: pass an AbortSignal");
  }
  if (
    !Array.isArray(filters) ||
    !filters.every((filter) => filter?.extensions?.length > 0 && Array.isArray(filter.extensions))
  ) {
    throw new TypeError('Cannot use these filters: pass [{ name: "Text", extensions: ["txt"] }]');
  }
  const checked = filters.map((filter) => {
    checkText("a filter's name", filter.name, /^[^\0]+$/, "a short text");
    const extensions = filter.extensions.map((extension: string) => {
      checkText(
        "an extension",
        extension,
        /^(\*|\.?[\p{L}\p{N}_+~-][\p{L}\p{N}_+~.-]*)$/u,
        'one such as "txt"',
      );
      return extension.replace(/^\./, "");
    });
    return { name: filter.name, extensions };
  });
  const { stat } = builtins.fs.promises;
  const isFolder = await stat(startIn).then((stats) => stats.isDirectory(), () => false);
  return {
    kind,
    title,
    startIn: builtins.path.resolve(isFolder ? startIn : "."),
    name: kind === "saveFile" ? name : undefined,
    filters: kind === "openFolder" ? [] : checked,
  };
}

async function ask(
  kind: DialogRequest["kind"],
  options: DialogOptions = {},
): Promise<string[] | null> {
  const commands = dialogCommands(process.platform, await toRequest(kind, options));
  options.signal?.throwIfAborted();
  if (openCount >= MAX_OPEN) {
    throw new RangeError(`Cannot show a dialog: ${MAX_OPEN} are open. Close one first`);
  }
  openCount++;
  try {
    for (const dialog of commands) {
      const started = await launchDialog(dialog, await argsFor(dialog, options.signal));
      if (started) return await answerOf(dialog, started, options.signal);
    }
  } finally {
    openCount--;
  }
  const names = commands.map(({ command }) => command).join(" or ");
  throw new Error(`Cannot show a dialog: there is no program for it. Install ${names}`);
}

function launchDialog(dialog: DialogCommand, args: string[]): Promise<Started | undefined> {
  const env = dialog.followsLocale ? withUtf8Locale(environment()) : undefined;
  return launch(dialog.command, args, { windowsHide: true, env });
}

/** The arguments for the version that is installed. If it will not say, the usual ones. */
async function argsFor(dialog: DialogCommand, signal?: AbortSignal): Promise<string[]> {
  const { variant, args } = dialog;
  const started = variant && await launchDialog(dialog, ["--version"]);
  if (!started) return args;
  const limit = AbortSignal.any([AbortSignal.timeout(VERSION_WAIT_MS), ...signal ? [signal] : []]);
  const version = await answerOf({ ...dialog, paths: (output) => [output] }, started, limit)
    .catch(() => null);
  signal?.throwIfAborted();
  return variant.versions.test(version?.[0] ?? "") ? variant.args : args;
}

async function readText(stream: AsyncIterable<Uint8Array>): Promise<string> {
  return Buffer.concat(await Array.fromAsync(stream)).toString();
}

async function answerOf(
  dialog: DialogCommand,
  { child, exited }: Started,
  signal?: AbortSignal,
): Promise<string[] | null> {
  const close = (): void => void child.kill();
  signal?.addEventListener("abort", close);
  if (signal?.aborted) close();
  // Or the dialog would stay on the screen after `process.exit()`.
  process.once("exit", close);
  // A program that exits without reading says why by its exit code.
  child.stdin!.on("error", () => {}).end(dialog.input);
  const [exit, output, stderr] = await Promise.all([
    exited,
    readText(child.stdout!),
    readText(child.stderr!),
  ])
    .finally(() => {
      signal?.removeEventListener("abort", close);
      process.off("exit", close);
    });
  signal?.throwIfAborted();
  if (exit === 0) {
    const paths = dialog.paths(output).filter((path) => path !== "");
    return paths.length > 0 ? paths : null;
  }
  // zenity then exits with the same code as for Cancel.
  if (lacksDisplay(stderr)) throw new Error(`Cannot show a dialog: ${NO_DISPLAY}`);
  if (exit === dialog.cancelled) return null;
  throw new Error(
    `Cannot show a dialog: ${dialog.command} ${describeExit(exit)}\n${stderr.slice(-1000)}`,
  );
}
