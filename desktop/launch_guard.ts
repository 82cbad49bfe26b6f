import type { Context, Untyped } from "../context/types.ts";
import { HttpError } from "../http/errors.ts";
import { localUrlWithout } from "../http/query.ts";
import { checkOptions } from "../util/options.ts";
import { publicPaths } from "../routing/public_paths.ts";
import type { Middleware } from "../routing/types.ts";

/** Options of {@linkcode LaunchGuard}. */
export interface LaunchGuardOptions {
  /**
   * Patterns that need no cookie, relative to the router that uses the guard. Default: `["/"]`.
   * Launchers such as `deno desktop` request that page before they show a window. With such a
   * launcher, send its window to `launchUrl` yourself.
   *
   * Browsers ask for a web app manifest without cookies. Unless this option is given, one is also
   * served at `/manifest.webmanifest`, `/site.webmanifest`, `/app.webmanifest` or `/manifest.json`.
   * Other content under those names stays private.
   */
  public?: readonly string[];
  /**
   * The cookie's value: 32 to 256 random letters, digits, "-" and "_". A guard with the same secret
   * and port admits the same windows, so they outlast a restart. Default: a new one.
   */
  secret?: string;
}

const PARAMETER = "porch_launch";

/** The usual names of a web app manifest. Browsers ask for one without cookies. */
const MANIFESTS = [
  "/manifest.webmanifest",
  "/site.webmanifest",
  "/app.webmanifest",
  "/manifest.json",
];

/** Other files are called manifest.json too, and they may be private. */
async function isManifest(response: Response): Promise<boolean> {
  if (response.headers.get("content-type")?.startsWith("application/manifest+json")) return true;
  const json = await response.clone().json().catch(() => null) as Untyped | null;
  return ["start_url", "short_name", "display", "icons"].some((key) => json?.[key] !== undefined);
}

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

function refusal(advice = ""): HttpError {
  return new HttpError(
    403,
    `Cannot serve this request: it is not from the app's own window${advice}`,
  );
}

async function onlyManifest(next: () => Promise<Response>): Promise<Response> {
  const response = await next();
  if (response.ok && await isManifest(response)) return response;
  response.body?.cancel().catch(() => {});
  throw refusal();
}

/**
 * Keeps a loopback server to the window that the program opened. A one-time key in the opened URL
 * is swapped for an HttpOnly cookie, and requests without that cookie get 403.
 *
 * The swap redirects to the same URL without the key. The cookie is named after the port, so two
 * apps in one browser do not clash. It is `SameSite=Lax`, so the window can go to another site to
 * sign in, and come back by a link or a redirect.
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
  readonly #secret: string;
  readonly #unusedKeys = new Set<string>();
  readonly #isPublic: (ctx: Context) => boolean;
  readonly #mayBeManifest: (ctx: Context) => boolean;

  /** Makes a guard. Give its `middleware` to `use`. */
  constructor(options: LaunchGuardOptions = {}) {
    checkOptions("LaunchGuard", options, ["public", "secret"]);
    const { secret = crypto.randomUUID() } = options;
    if (typeof secret !== "string" || !/^[\w-]{32,256}$/.test(secret)) {
      throw new TypeError(
        "Cannot use this secret: pass a random text, as from crypto.randomUUID()",
      );
    }
    this.#secret = secret;
    this.#mayBeManifest = publicPaths(options.public ? [] : MANIFESTS);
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
      // With Strict, the window would come back from another site's sign-in page without it.
      ctx.cookies.set(name, this.#secret, { sameSite: "Lax" });
      ctx.setHeader("cache-control", "no-store");
      return ctx.redirect(localUrlWithout(ctx.url, PARAMETER), 303);
    }
    if (admitted || this.#isPublic(ctx)) return next();
    if (ctx.method === "GET" && this.#mayBeManifest(ctx)) return onlyManifest(next);
    throw refusal(
      ctx.header("sec-fetch-dest") === "manifest" ? '. List the manifest in "public"' : "",
    );
  };
}
