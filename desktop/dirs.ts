import { builtins } from "../runtime/builtins.ts";
import { show } from "../util/options.ts";
import { type Environment, environment, homeFolder } from "./environment.ts";

/** Where one app keeps its files for the current user. No two of the folders hold each other. */
export interface AppDirs {
  /** For settings. */
  readonly config: string;
  /** For what the app cannot make again, such as a database. */
  readonly data: string;
  /** For what the user or the system may delete at any time. */
  readonly cache: string;
}

/** One folder's name on every system. Windows keeps some names for devices, and drops a final dot. */
const APP_ID = /^(?!(con|prn|aux|nul|com\d|lpt\d)(\.|$))[a-z0-9]([\w.-]{0,98}[a-z0-9])?$/i;

/**
 * The folders for an app's files, by each system's convention. It does not make them.
 *
 * ```ts no-run
 * import { appDirs } from "@porch/porch";
 *
 * console.log(appDirs("com.example.films").config); // On Linux: ~/.config/com.example.films
 * ```
 */
export function appDirs(id: string): AppDirs {
  if (typeof id !== "string" || !APP_ID.test(id)) {
    throw new TypeError(
      `Cannot use ${
        show(id)
      } as an app's id: write it like "com.example.films", in up to 100 characters`,
    );
  }
  return dirsOn(process.platform, id, { env: environment(), home: homeFolder });
}

/** The folders of an app on a system. */
export function dirsOn(
  platform: string,
  id: string,
  { env, home }: { env: Environment; home(): string },
): AppDirs {
  const { join, isAbsolute } = builtins.path[platform === "win32" ? "win32" : "posix"];
  // A relative path would move the user's files with the working directory.
  const base = (variable: string, usual: string): string => {
    const value = env[variable];
    return value && isAbsolute(value) ? value : join(home(), usual);
  };
  if (platform === "win32") {
    const local = base("LOCALAPPDATA", "AppData/Local");
    return {
      config: join(base("APPDATA", "AppData/Roaming"), id),
      data: join(local, id, "Data"),
      cache: join(local, id, "Cache"),
    };
  }
  if (platform === "darwin") {
    const library = join(home(), "Library");
    return {
      config: join(library, "Application Support", id, "Config"),
      data: join(library, "Application Support", id, "Data"),
      cache: join(library, "Caches", id),
    };
  }
  return {
    config: join(base("XDG_CONFIG_HOME", ".config"), id),
    data: join(base("XDG_DATA_HOME", ".local/share"), id),
    cache: join(base("XDG_CACHE_HOME", ".cache"), id),
  };
}
