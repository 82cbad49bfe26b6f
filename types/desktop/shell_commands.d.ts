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
export declare function openCommand(platform: string, href: string): ShellCommand;
/** The commands that show an absolute path in the file manager, best first. */
export declare function revealCommands(platform: string, path: string): ShellCommand[];
