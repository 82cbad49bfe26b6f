import { partsOf } from "../context/parts.ts";
import type { User } from "../context/types.ts";
import { basicChallenge, parseBasic } from "../http/credentials/basic.ts";
import { checkOptions, show } from "../util/options.ts";
import { describeStep } from "../routing/traits.ts";
import type { Middleware } from "../routing/types.ts";
import { unauthorized } from "./refuse.ts";
import { readRoles } from "./roles.ts";

/** Options of {@linkcode basicAuth}. */
export interface BasicAuthOptions {
  /** Gives the user, or `true` for the user `{ name }`. `false`, null or undefined refuses. */
  verify(
    name: string,
    password: string,
  ): User | boolean | null | undefined | Promise<User | boolean | null | undefined>;
  /** Names what is protected, in ASCII. Browsers remember one password for each. Default: "Restricted". */
  realm?: string;
  /** The permissions of each role, for `permit`, as `auth` takes them. */
  roles?: Record<string, readonly string[]>;
}

/**
 * Asks for a name and a password with the browser's own sign-in box, and sets `ctx.user`. The
 * password travels with every request, so use TLS on any network that you do not trust. Credentials
 * are read as UTF-8, or as Latin-1 if they are not UTF-8.
 *
 * ```ts
 * import { basicAuth, hashPassword, Router, verifyPassword } from "@porch/porch";
 *
 * const hash = await hashPassword("correct horse");
 * new Router().use(basicAuth({
 *   verify: async (name, password) => await verifyPassword(password, hash) && name === "ada",
 * }));
 * ```
 */
export function basicAuth(options: BasicAuthOptions): Middleware {
  checkOptions("basicAuth", options, ["verify", "realm", "roles"]);
  const { realm = "Restricted" } = options;
  if (typeof options.verify !== "function") {
    throw new TypeError("Cannot set up basicAuth: pass a function verify(name, password)");
  }
  if (typeof realm !== "string" || !/^[\x20-\x7e]+$/.test(realm)) {
    throw new TypeError(`Cannot use ${show(realm)} as realm: pass ASCII text, such as "Files"`);
  }
  const challenge = basicChallenge(realm);
  const roles = options.roles === undefined ? undefined : readRoles(options.roles);

  async function identify(name: string, password: string): Promise<User | undefined> {
    const result = await options.verify(name, password);
    if (result === true) return { name };
    if (!result || typeof result === "object") return result || undefined;
    throw new TypeError(
      `Cannot use a ${typeof result} as the user: verify() gives an object, true or false`,
    );
  }

  return describeStep<Middleware>(async (ctx, next) => {
    const given = parseBasic(ctx.header("authorization"));
    ctx.user = given && await identify(given.name, given.password);
    if (ctx.user) {
      const { facts } = partsOf(ctx);
      // With no roles of its own, it leaves `permit` and `tokenOf` to an `auth` above it.
      if (roles || !facts.signIn) {
        facts.signIn = { roles: roles ?? new Map(), token: undefined, offered: true, passed: true };
      }
      return next();
    }
    const why = given ? "its name or password is wrong" : "it needs a name and a password";
    return unauthorized(ctx, next, why, challenge);
  }, { guard: { kind: "basic" } });
}
