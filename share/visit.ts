import { partsOf } from "../context/parts.ts";
import type { Context } from "../context/types.ts";
import type { Disk } from "../disk/disk.ts";
import { giveWay } from "../runtime/turns.ts";
import type { FileStat } from "../disk/types.ts";
import { child, Root } from "../files/root.ts";
import { isOwnOrigin } from "../http/address/host.ts";
import { HttpError, quote } from "../http/errors.ts";
import { endsInSlash, readPath } from "../http/path.ts";
import type { RequestTarget } from "../http/request_target.ts";
import { builtins } from "../runtime/builtins.ts";
import { readNames } from "../uploads/destination.ts";
import { Access, demand, type Permissions } from "./access.ts";
import type { SharePermission } from "./listing_types.ts";
import type { Share, ShareChange } from "./options.ts";
import { isWithin, joinPath, namesOf, pathBelow, pathOf } from "./paths.ts";

/** Each name in a path costs a look at the disk. */
export const MAX_DEPTH = 128;

/** A path in a share, whether or not something is there. */
export interface Location {
  /** Names that exist are in the Unicode form that the disk has. */
  readonly path: string;
  /** The same with its links resolved, in form NFC. It is one text for every way to a file. */
  readonly realPath: string;
  readonly allow: Permissions;
}

/** A location that a request names. */
export interface Target extends Location {
  /** Undefined unless the share shows a file or a folder there. */
  readonly stat: FileStat | undefined;
  /** The path's longest part that exists, which may be all of it. */
  readonly nearest: { readonly path: string; readonly isFolder: boolean };
}

/** A target where there is a file or a folder. */
export type Existing = Target & { readonly stat: FileStat };

/** A share as one request sees it. */
export class Visit {
  readonly ctx: Context;
  readonly share: Share;
  readonly root: Root;
  readonly access: Access;
  /** The URL path of the root, with a final slash. */
  readonly base: string;
  /** The names that the request's URL has below the root. */
  readonly names: readonly string[];
  readonly #sent: RequestTarget;
  #realRoot: Promise<string> | undefined;

  /** `innerDepth` is how many segments below the root the router that answers is mounted. */
  constructor(ctx: Context, share: Share, innerDepth = 0) {
    const { target, position } = partsOf(ctx);
    const { prefix, reading: { segments, keys } } = target;
    const mountDepth = position.mountDepth - innerDepth;
    const mountKeys = keys.slice(0, mountDepth);
    // A zip of "/files" must not get around the app's own middleware on "/files/private".
    const isBehindGuard = (path: string): boolean =>
      position.route.missesGuardAt([...mountKeys, ...namesOf(path)], ctx.method, target);
    this.#sent = target;
    this.ctx = ctx;
    this.share = share;
    this.root = new Root(share.folder, { dotfiles: share.dotfiles });
    this.access = new Access(ctx, share, isBehindGuard);
    const mount = segments.slice(0, mountDepth).map((name) => `${encodeURIComponent(name)}/`);
    this.base = `${prefix}/${mount.join("")}`;
    this.names = segments.slice(mountDepth);
  }

  get disk(): Disk {
    return this.root.source.disk;
  }

  /** Whether the request's URL names a folder. */
  get endsInSlash(): boolean {
    return endsInSlash(this.#sent.rawPath);
  }

  /** Whether the URL came with a "#", which no correct client sends. */
  get hasFragment(): boolean {
    return this.#sent.text.includes("#");
  }

  /** Tells users apart, as far as the usual fields of `ctx.user` do. "" for none. */
  get user(): string {
    const { user } = this.ctx;
    return String(user?.id ?? user?.sub ?? user?.name ?? "");
  }

  /** Also tells apart the clients that have not signed in. */
  get client(): string {
    return `${this.ctx.ip} ${this.user}`;
  }

  /** Await this in a long job. It lets the host run, and throws once the client has left. */
  giveWay(): Promise<void> | undefined {
    this.ctx.signal.throwIfAborted();
    return giveWay();
  }

  /** The absolute path on the disk. */
  onDisk(path: string): string {
    return path === "/"
      ? this.root.path
      : child(this.root.path, namesOf(path).join(builtins.path.sep));
  }

  /** The URL path. */
  href(path: string, isFolder: boolean): string {
    const escaped = namesOf(path.toWellFormed()).map(encodeURIComponent).join("/");
    return this.base + escaped + (isFolder && escaped ? "/" : "");
  }

  /** The names below the root that a URL in a header has, or undefined if it leads elsewhere. */
  namesAt(url: string): readonly string[] | undefined {
    const [, origin, path = ""] = /^(https?:\/\/[^/?#]*)?(\/[^?]*)?(?:\?.*)?$/i.exec(url) ?? [];
    // A header's bytes are read as Latin-1, so a name that was not escaped would be misread.
    const escaped = path.replace(/[\x80-\xff]/g, (byte) => `%${byte.charCodeAt(0).toString(16)}`);
    if (!(origin ?? path) || path.includes("#")) {
      throw new HttpError(400, `Cannot read the URL ${quote(url)}: send it whole and escaped`);
    }
    const { host } = this.#sent;
    // Some proxies pass on the host's name without its port.
    const isOurs = !origin || isOwnOrigin(origin, host, false) ||
      URL.parse(origin)?.hostname === host;
    const { segments, keys } = readPath(escaped, false);
    const baseKeys = readPath(this.base, false).keys;
    return isOurs && baseKeys.every((key, index) => keys[index] === key)
      ? segments.slice(baseKeys.length)
      : undefined;
  }

  /** The real path of what exists at a path, or undefined if a link leads to a hidden name. */
  async realPathOf(path: string): Promise<string | undefined> {
    if (path === "/") return path;
    // Some drives have no realpath. `Root` has then refused any path with a link in it.
    const resolve = (full: string): Promise<string> => this.disk.realpath(full).catch(() => full);
    const top = await (this.#realRoot ??= resolve(this.root.path));
    const real = await resolve(this.onDisk(path));
    if (real === this.onDisk(path)) return path.normalize();
    const names = builtins.path.relative(top, real).split(builtins.path.sep).filter(Boolean);
    return names.every((name) => this.root.allows(name)) ? pathOf(names).normalize() : undefined;
  }

  /** Finds what is at a client's names, and what the client may do there. */
  async locate(names: readonly string[]): Promise<Target> {
    if (names.length > MAX_DEPTH) {
      throw new HttpError(400, `Cannot use the path: it is over ${MAX_DEPTH} folders deep`);
    }
    const refusedAt = names.findIndex((name) => name === "" || !this.root.allows(name));
    for (let depth = refusedAt < 0 ? names.length : refusedAt;; depth--) {
      const found = await this.root.find(names.slice(0, depth));
      const nearest = found ? this.#pathUnderRoot(found.path) : "/";
      const real = found && found.stat.kind !== "other" && await this.realPathOf(nearest);
      if (!real && depth > 0) continue;
      const rest = names.slice(depth).join("/");
      if (refusedAt >= 0) throw notFound(joinPath(nearest, rest));
      const path = joinPath(nearest, rest);
      const realPath = joinPath(real || "/", rest.normalize());
      return {
        path,
        realPath,
        allow: await this.access.to(path, realPath),
        stat: real && rest === "" ? found.stat : undefined,
        nearest: { path: nearest, isFolder: found?.stat.kind !== "file" },
      };
    }
  }

  #pathUnderRoot(full: string): string {
    return pathOf(full.slice(this.root.path.length).split(builtins.path.sep).filter(Boolean));
  }

  /** What is at the names, for a client with one of the permissions. Others learn nothing of it. */
  async existing(
    names: readonly string[],
    action: string,
    ...anyOf: SharePermission[]
  ): Promise<Existing> {
    const target = await this.locate(names);
    demand(target, action, ...anyOf);
    if (!target.stat) throw notFound(target.path);
    return target as Existing;
  }

  /** A place to store something, under the rules for an upload's name. */
  async destination(names: readonly string[]): Promise<Target> {
    const sent = pathOf(names);
    if (names.length === 0) throw new HttpError(403, "Cannot replace the share's own folder");
    if (names.some((name) => /[/\\]/.test(name))) {
      throw new HttpError(400, `Cannot save to ${quote(sent)}: a name has a slash or a backslash`);
    }
    readNames(sent, this.share.dotfiles);
    return await this.locate(names);
  }

  /** Throws unless a new entry can be made at a target. Gives the folders that it lacks. */
  async checkRoom({ path, nearest, stat }: Target): Promise<string[]> {
    if (stat) return [];
    const refuse = (why: string): HttpError =>
      new HttpError(409, `Cannot save to ${quote(path)}: ${why}`);
    if (!nearest.isFolder) throw refuse(`${quote(nearest.path)} is a file, not a folder`);
    const missing = pathBelow(nearest.path, path).split("/")
      .map((_, index, all) => joinPath(nearest.path, all.slice(0, index + 1).join("/")));
    const first = missing[0]!;
    // If it is shown, another request has just made it, and the step that gives the name decides.
    if (
      await this.root.source.lstat(this.onDisk(first)) && !(await this.locate(namesOf(first))).stat
    ) {
      throw refuse(
        `${quote(first)} is taken, in another letter case or by something that is not shown`,
      );
    }
    return missing.slice(0, -1);
  }

  /** Whether a target is an empty file that this client made a moment ago. */
  isOwnEmptyFile({ stat, realPath }: Target): boolean {
    return stat?.kind === "file" && stat.size === 0 &&
      this.share.newFiles.isFrom(realPath, this.client);
  }

  /** Tells the app of a change. The change is made, so a failure here must not say otherwise. */
  async report(change: ShareChange): Promise<void> {
    try {
      await this.share.onChange?.(change, this.ctx);
    } catch (error) {
      console.error("The share's onChange failed:", error);
    }
  }
}

export function notFound(path: string): HttpError {
  return new HttpError(404, `Cannot find ${quote(path)}`);
}

/** Whether one location is the other, or lies below it, by any way. */
export function liesIn(inner: Location, outer: Location): boolean {
  return isWithin(inner.realPath, outer.realPath) || isWithin(inner.path, outer.path);
}
