import type { Context } from "../context/types.ts";
import { HttpError } from "../http/errors.ts";
import { checkOptions } from "../http/options.ts";
import { publicPaths } from "../routing/public_paths.ts";
import type { Middleware } from "../routing/types.ts";

/** Options of {@linkcode LaunchGuard}. */
export interface LaunchGuardOptions {
  /** Patterns that need no cookie, relative to the router that uses the guard. Default: `["/"]`. */
  public?: readonly string[];
}

const PARAMETER = "porch_launch";

/** Takes as long wherever the two differ. */
function isSecret(given: string | undefined, secret: string): boolean {
  if (given?.length !== secret.length) return false;
  let difference = 0;
  for (let i = 0; i < secret.length; i++) difference |= given.charCodeAt(i) ^ secret.charCodeAt(i);
  return difference === 0;
}

/** Browsers share a host's cookies among its ports, so each port needs a name of its own. */
function cookieName({ port }: URL): string {
  return `${PARAMETER}_${port}`;
}

function withoutKey({ pathname, search }: URL): string {
  const rest = search.slice(1).split("&").filter((pair) =>
    !new URLSearchParams(pair).has(PARAMETER)
  );
  // A browser would read a path that starts with two slashes as another host.
  return pathname.replace(/^\/*/, "/") + (rest.length > 0 ? `?${rest.join("&")}` : "");
}

/**
 * Keeps a loopback server to the window that the program opened. A one-time key in the opened URL
 * is swapped for an HttpOnly cookie, and requests without that cookie get 403.
 *
 * ```ts no-run
 * import { LaunchGuard, openWindow, Router, serve } from "@porch/porch";
 *
 * const guard = new LaunchGuard();
 * const app = new Router().use(guard.middleware).get("/api/secret", () => 42);
 * const server = await serve(app, { port: 0 });
 * await openWindow(guard.launchUrl(server.url));
 * ```
 */
export class LaunchGuard {
  readonly #secret = crypto.randomUUID();
  readonly #unusedKeys = new Set<string>();
  readonly #isPublic: (ctx: Context) => boolean;

  /** Makes a guard. Give its `middleware` to `use`. */
  constructor(options: LaunchGuardOptions = {}) {
    checkOptions("LaunchGuard", options, ["public"]);
    this.#isPublic = publicPaths([options.public ?? "/"].flat());
  }

  /** Adds a new key to the URL of a page under the guard. It lets one browser in, once. */
  launchUrl(url: string | URL): string {
    const target = new URL(url);
    const key = crypto.randomUUID();
    this.#unusedKeys.add(key);
    target.search += `${target.search && "&"}${PARAMETER}=${key}`;
    return target.href;
  }

  /** Swaps a key for the cookie, and refuses whatever has neither and is not public. */
  readonly middleware: Middleware = (ctx, next) => {
    const name = cookieName(ctx.url);
    const admitted = isSecret(ctx.cookies.get(name), this.#secret);
    const key = ctx.method === "GET" ? ctx.query(PARAMETER) : undefined;
    if (key !== undefined) {
      if (!this.#unusedKeys.delete(key) && !admitted) {
        throw new HttpError(403, "Cannot use this launch key: it works once. Start the app again");
      }
      ctx.cookies.set(name, this.#secret, { sameSite: "Strict" });
      ctx.setHeader("cache-control", "no-store");
      return ctx.redirect(withoutKey(ctx.url), 303);
    }
    if (admitted || this.#isPublic(ctx)) return next();
    throw new HttpError(403, "Cannot serve this request: it is not from the app's own window");
  };
}
