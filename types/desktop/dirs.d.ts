import { type Environment } from "./environment.ts";
/** Where one app keeps its files for the current user. No two of the folders hold each other. */
export interface AppDirs {
    /** For settings. */
    readonly config: string;
    /** For what the app cannot make again, such as a database. */
    readonly data: string;
    /** For what the user or the system may delete at any time. */
    readonly cache: string;
}
/**
 * The folders for an app's files, by each system's convention. It does not make them.
 *
 * ```ts no-run
 * import { appDirs } from "@porch/porch";
 *
 * console.log(appDirs("com.example.films").config); // On Linux: ~/.config/com.example.films
 * ```
 */
export declare function appDirs(id: string): AppDirs;
/** The folders of an app on a system. */
export declare function dirsOn(platform: string, id: string, { env, home }: {
    env: Environment;
    home(): string;
}): AppDirs;
