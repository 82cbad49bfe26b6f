import { type ShellCommand } from "./shell_commands.ts";
/** The type of {@linkcode shell}. */
export interface Shell {
    /** Opens an `http` or `https` URL in the user's browser, or a `mailto` URL in their mail program. */
    openUrl(url: string | URL): Promise<void>;
    /** Shows a file or folder in the file manager. It never opens or runs the file itself. */
    reveal(path: string): Promise<void>;
}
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
export declare const shell: Shell;
/** Starts an opener and leaves it running. Gives the reason if it failed. */
export declare function runOpener({ command, args, verbatim, success }: ShellCommand, wanted?: string): Promise<string | undefined>;
