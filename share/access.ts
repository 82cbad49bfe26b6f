import type { Context } from "../context/types.ts";
import type { MaybePromise } from "../disk/types.ts";
import { HttpError, quote } from "../http/errors.ts";
import type { SharePermission } from "./listing_types.ts";
import { checkPermissions, type Share } from "./options.ts";

export type Permissions = readonly SharePermission[];

/** The 403 for a permission that a client lacks. Signing in may help, unlike with other refusals. */
export class Denied extends HttpError {
  constructor(action: string, path: string, why: string) {
    super(403, `Cannot ${action} ${quote(path)}: ${why}`);
  }
}

/** Throws unless a client has one of the permissions that an action needs. */
export function demand(
  { path, allow }: { path: string; allow: Permissions },
  action: string,
  ...anyOf: SharePermission[]
): void {
  if (anyOf.some((permission) => allow.includes(permission))) return;
  const needed = anyOf.map((permission) => `"${permission}"`).join(" or ");
  throw new Denied(action, path, `that needs the permission ${needed}`);
}

/** What one request may do with each path of a share. */
export class Access {
  readonly #ctx: Context;
  readonly #allow: Share["allow"];
  readonly #isBehindGuard: (path: string) => boolean;

  /** `isBehindGuard` says whether a path has middleware of the app's that this request did not pass. */
  constructor(ctx: Context, { allow }: Share, isBehindGuard: (path: string) => boolean) {
    this.#ctx = ctx;
    this.#allow = allow;
    this.#isBehindGuard = isBehindGuard;
  }

  /** With a link on the way, a client has only what both the path and the real path allow. */
  to(path: string, realPath: string): MaybePromise<Permissions> {
    const key = path.normalize();
    return key === realPath ? this.#ask(key) : this.#askBoth(key, realPath);
  }

  async #askBoth(path: string, realPath: string): Promise<Permissions> {
    const [own, real] = [await this.#ask(path), await this.#ask(realPath)];
    return own.filter((permission) => real.includes(permission));
  }

  #ask(path: string): MaybePromise<Permissions> {
    const allow = this.#allow;
    if (this.#isBehindGuard(path)) return [];
    if (typeof allow !== "function") return allow;
    const check = (value: unknown): Permissions => checkPermissions(value, "the result of allow");
    const result = allow(this.#ctx, path);
    return Array.isArray(result) ? check(result) : Promise.resolve(result).then(check);
  }
}
