import type { User } from "../context/types.ts";
import type { Verifier } from "./verifier.ts";
/**
 * Accepts one fixed token, as `user`. Each request gets its own copy of the user.
 *
 * ```ts
 * import { auth, Router, staticToken } from "@porch/porch";
 *
 * const token = crypto.randomUUID();
 * new Router().use(auth(staticToken(token, { name: "backup job" })));
 * ```
 */
export declare function staticToken(token: string, user?: User): Verifier;
