import type { Context } from "../context/types.ts";
import { checkFolder } from "../files/names.ts";
import type { Middleware } from "../routing/types.ts";
import { builtins } from "../runtime/builtins.ts";
import { checkUploadLimits } from "../uploads/options.ts";
import { checkOptions, checkTypes, show } from "../util/options.ts";
import { LockTable } from "./dav/lock_table.ts";
import type { SharePermission } from "./listing_types.ts";
import { NewFiles } from "./new_files.ts";

/** A change that a client has made to a share. */
export interface ShareChange {
  /** "upload" is a new file, "replace" is new content for an old one, and "folder" is a new folder. */
  kind: "upload" | "replace" | "folder" | "delete" | "move" | "copy";
  /** The path under the root, as the disk has it, such as "/a/b.txt". */
  path: string;
  /** Where a move or a copy went. */
  to?: string;
}

/** Options of {@linkcode fileShare}. */
export interface FileShareOptions {
  /**
   * What a client may do. A function gets a path under the root in Unicode form NFC, such as
   * "/a/b.txt", or "/" for the root. It is asked about every entry that a request touches, so keep
   * it quick. Default: `["read"]`.
   */
  allow?:
    | readonly SharePermission[]
    | ((
      ctx: Context,
      path: string,
    ) => readonly SharePermission[] | Promise<readonly SharePermission[]>);
  /** The page's heading. Default: the folder's name. */
  title?: string;
  /** The largest upload. Past it the answer is 413. Default: 16 GiB. */
  maxBytes?: number;
  /** Shows and stores names that start with a dot. */
  dotfiles?: boolean;
  /** Stores an upload whose name is taken as "a (2).txt" or the next free number, for every client. */
  keepBoth?: boolean;
  /** Called after each change, before the client hears of it. An error in it is logged. */
  onChange?(change: ShareChange, ctx: Context): unknown;
  /**
   * For a share that is partly public: middleware such as `basicAuth`, which runs only for a request
   * that has an `Authorization` header, or that has no user and lacks a permission.
   */
  signIn?: Middleware;
}

/** One share: its checked options, and what it remembers between requests. */
export interface Share extends FileShareOptions {
  /** The root's absolute path. */
  readonly folder: string;
  readonly allow: NonNullable<FileShareOptions["allow"]>;
  readonly title: string;
  readonly maxBytes: number;
  readonly dotfiles: boolean;
  readonly locks: LockTable;
  readonly newFiles: NewFiles;
}

const PERMISSIONS: readonly unknown[] = ["read", "upload", "manage"];

/** Gives back a list of permissions, or throws. Text would pass `includes` for the wrong reasons. */
export function checkPermissions(value: unknown, what: string): readonly SharePermission[] {
  if (Array.isArray(value) && value.every((item) => PERMISSIONS.includes(item))) return value;
  throw new TypeError(
    `Cannot use ${show(value)} as ${what}: give a list of "read", "upload" and "manage"`,
  );
}

/** Throws for an argument that makes no sense. */
export function makeShare(root: string | URL, options: FileShareOptions): Share {
  checkOptions("fileShare", options, [
    "allow",
    "title",
    "maxBytes",
    "dotfiles",
    "keepBoth",
    "onChange",
    "signIn",
  ]);
  checkTypes(options, {
    title: "string",
    dotfiles: "boolean",
    keepBoth: "boolean",
    onChange: "function",
    signIn: "function",
  });
  const folder = checkFolder("the share's root", root);
  // A rule that was meant to be there, and is undefined, must not open the share for reading.
  const allow = "allow" in options ? options.allow : ["read"];
  return {
    folder,
    allow: typeof allow === "function" ? allow : [...checkPermissions(allow, "allow")],
    title: options.title ?? (builtins.path.basename(folder) || "Files"),
    maxBytes: checkUploadLimits(options).maxBytes,
    dotfiles: options.dotfiles ?? false,
    keepBoth: options.keepBoth,
    onChange: options.onChange,
    signIn: options.signIn,
    locks: new LockTable(),
    newFiles: new NewFiles(),
  };
}
