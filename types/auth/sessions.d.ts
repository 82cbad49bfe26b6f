import type { User } from "../context/types.ts";
/** Keeps text by key. Each method may be async. A key is a SHA-256, in hexadecimal. */
export interface SessionStore {
    /** The record under a key, or nothing. */
    get(key: string): string | null | undefined | Promise<string | null | undefined>;
    /** Keeps a record. It may be dropped after `ttlMs`, and is refused from then on in any case. */
    set(key: string, record: string, ttlMs: number): unknown;
    /** Drops a record, if it is there. */
    delete(key: string): unknown;
}
/** Options of {@linkcode Sessions}. */
export interface SessionsOptions<AppUser extends User = User> {
    /** How long a session lasts from its creation. Default: 24 hours. */
    ttlMs?: number;
    /** Default: this process's memory. */
    store?: SessionStore;
    /** How many sessions the default store holds. One more ends the oldest. Default: 100 000. */
    maxSessions?: number;
    /**
     * Names a session's user, for `revokeUser`. `7` and `"7"` are one user. Pass it in every process
     * that shares the store. Each check of a token then reads the store twice.
     */
    userId?(user: AppUser): string | number;
}
/**
 * Sign-ins that can be revoked. A token is random, and only its hash is stored, so a copy of the
 * store signs nobody in.
 *
 * ```ts
 * import { Sessions } from "@porch/porch";
 *
 * const sessions = new Sessions({ ttlMs: 8 * 3_600_000 });
 * const token = await sessions.create({ name: "ada", role: "admin" });
 * console.log(await sessions.verify(token)); // { name: "ada", role: "admin" }
 * await sessions.revoke(token);
 * ```
 */
export declare class Sessions<AppUser extends User = User> {
    #private;
    /** How long a session lasts, and so the `maxAgeMs` for its cookie. */
    readonly ttlMs: number;
    /** Starts no timer, so there is nothing to close. */
    constructor(options?: SessionsOptions<AppUser>);
    /** Starts a session, and gives its token. The user is stored as JSON. */
    create(user: AppUser): Promise<string>;
    /** A copy of the session's user, or null for a token that is unknown, expired or revoked. */
    verify(token: string): Promise<AppUser | null>;
    /** Ends a session. An unknown token, or none, is no error. */
    revoke(token: string | undefined): Promise<void>;
    /** Ends every session that a user has now, in every process. It needs the option `userId`. */
    revokeUser(id: string | number): Promise<void>;
    /** How `auth` hears of what this object revokes. See {@linkcode Verifier}. */
    onRevoke(listener: (isRevoked: (token: string, user: User) => boolean) => void): void;
}
