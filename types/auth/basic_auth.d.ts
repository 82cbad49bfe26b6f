import type { User } from "../context/types.ts";
import type { Middleware } from "../routing/types.ts";
/** Options of {@linkcode basicAuth}. */
export interface BasicAuthOptions {
    /** Gives the user, or `true` for the user `{ name }`. `false`, null or undefined refuses. */
    verify(name: string, password: string): User | boolean | null | undefined | Promise<User | boolean | null | undefined>;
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
export declare function basicAuth(options: BasicAuthOptions): Middleware;
