// The one place outside the command that reads the environment. A desktop's conventions live there.
import { builtins } from "../runtime/builtins.ts";

/** Environment variables, by name. */
export type Environment = Readonly<Record<string, string | undefined>>;

export function environment(): Environment {
  return process.env;
}

/** The user's home folder. Deno needs one permission less for the variable than for the system's record. */
export function homeFolder(): string {
  return environment()[process.platform === "win32" ? "USERPROFILE" : "HOME"] ||
    builtins.os.homedir();
}

/**
 * The environment for a GTK or Qt program that is given text, or prints a path. They convert both
 * by the locale, and under one that is not UTF-8 they refuse the text and put "?" in the path.
 */
export function withUtf8Locale(env: Environment): Environment {
  // A locale that is named but not installed counts as "C", so GLib is told the encoding as well.
  const glib = { ...env, CHARSET: "UTF-8", G_FILENAME_ENCODING: "UTF-8" };
  if (/utf-?8/i.test(env.LC_ALL || env.LC_CTYPE || env.LANG || "")) return glib;
  return { ...glib, [env.LC_ALL ? "LC_ALL" : "LC_CTYPE"]: "C.UTF-8" };
}
