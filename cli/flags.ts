import { quote } from "../http/errors.ts";
import { passwordFault } from "./password.ts";

/** A constant, because a package that was loaded from a URL has no manifest to read. */
export const VERSION = "0.3.0";

export const HELP = `Usage: porch [folder or file] [options]

Serves a folder, by default the current one, or a single file.

Options:
  -p, --port <number>         Port to listen on. Default: 8080, or the next free one
      --host <address>        Address to listen on. Default: 127.0.0.1. 0.0.0.0 is every network
      --allowed-hosts <names> Answer only to IP addresses, localhost and these names, with commas
      --spa                   Answer page navigations that find no file with index.html
      --cors                  Let pages of any origin read the files
      --listing               List folders that have no index.html
      --share                 Serve a file manager and a network drive (WebDAV), not a site
      --upload                Take new files, dropped on a listing or sent with PUT
      --manage                Share, and let clients upload, replace, move and delete
      --keep-both             With --upload, always save a taken name as "image (2).jpg"
      --password <text>       Ask for this password, with any user name. It shows in ps
      --password-file <file>  The same, with the first line of a file as the password
      --public-read           Ask for the password only to change something
  -o, --open                  Open the address in the default browser
      --cert <file>           Serve HTTPS with this PEM certificate. Needs --key
      --key <file>            The certificate's PEM private key
  -q, --quiet                 Do not log requests
  -h, --help                  Show this help
  -v, --version               Show the version`;

const SWITCHES = [
  "spa",
  "cors",
  "listing",
  "share",
  "upload",
  "manage",
  "public-read",
  "keep-both",
  "open",
  "quiet",
  "help",
  "version",
] as const;
const VALUED = [
  "port",
  "host",
  "allowed-hosts",
  "password",
  "password-file",
  "cert",
  "key",
] as const;
const SHORT = new Map(
  ["port", "open", "quiet", "help", "version"].map((name) => [`-${name[0]}`, name]),
);

/** What the command line says, with the flags that others imply. `folder` may be a file. */
export type Flags =
  & { folder?: string }
  & { [Name in typeof SWITCHES[number]]?: true }
  & { [Name in typeof VALUED[number]]?: string };

/** A command line that makes no sense. */
export class UsageError extends Error {}

function isOneOf<Name extends string>(names: readonly Name[], name: string): name is Name {
  return (names as readonly string[]).includes(name);
}

function check(flags: Flags): Flags {
  const { port, cert, key, password } = flags;
  if (port !== undefined && !(/^\d+$/.test(port) && Number(port) <= 65535)) {
    throw new UsageError(`Cannot use ${quote(port)} as --port: pass a number from 0 to 65535`);
  }
  if ((cert === undefined) !== (key === undefined)) {
    throw new UsageError("Cannot serve HTTPS: pass both --cert and --key");
  }
  if (flags["keep-both"] && flags.manage) {
    throw new UsageError(
      "Cannot use both --keep-both and --manage: a drive could not save a file. Pass one of them",
    );
  }
  if (flags["keep-both"] && !flags.upload) {
    throw new UsageError("Cannot use --keep-both alone: pass --upload too");
  }
  if (flags.spa && flags.share) {
    const flag = flags.manage ? "--manage" : "--share";
    throw new UsageError(
      `Cannot use both --spa and ${flag}: a share runs no pages. Pass one of them`,
    );
  }
  if (flags["public-read"] && !(password ?? flags["password-file"])) {
    throw new UsageError("Cannot use --public-read alone: pass --password or --password-file too");
  }
  if (flags["public-read"] && !flags.upload) {
    throw new UsageError(
      "Cannot use --public-read: the password would guard nothing. Pass --upload or --manage too",
    );
  }
  if (password && flags["password-file"]) {
    throw new UsageError("Cannot use both --password and --password-file: pass one of them");
  }
  const fault = password && passwordFault(password);
  if (fault) throw new UsageError(`Cannot use --password: it ${fault}`);
  return flags;
}

/** Reads the arguments. A value follows its flag, or an "=". All that follows "--" is a folder. */
export function parseFlags(args: readonly string[]): Flags {
  const flags: Flags = {};
  const folders: string[] = [];
  for (const rest = [...args]; rest.length > 0;) {
    const arg = rest.shift()!;
    if (arg === "--") folders.push(...rest.splice(0));
    else if (!arg.startsWith("-")) folders.push(arg);
    else {
      const [flag = "", attached] = arg.split(/=(.*)/s);
      const name = SHORT.get(flag) ?? flag.replace(/^--/, "");
      if (isOneOf(VALUED, name)) {
        flags[name] = attached ?? (rest[0]?.startsWith("--") ? undefined : rest.shift());
        if (!flags[name]) throw new UsageError(`Cannot use ${flag}: it needs a value`);
      } else if (!isOneOf(SWITCHES, name)) {
        throw new UsageError(`Cannot use ${quote(flag)}: there is no such flag. See porch --help`);
      } else if (attached === undefined) flags[name] = true;
      else throw new UsageError(`Cannot use ${flag} with a value: pass it alone`);
    }
  }
  if (folders.length > 1) {
    throw new UsageError(
      `Cannot serve both ${quote(folders[0]!)} and ${quote(folders[1]!)}: pass one folder`,
    );
  }
  if (flags.manage) flags.share = flags.upload = true;
  if (flags.upload) flags.listing = true;
  return check({ ...flags, folder: folders[0] });
}
