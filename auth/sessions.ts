import type { User } from "../context/types.ts";
import { isJsonObject } from "../http/credentials/jwt.ts";
import { checkLimit, checkOptions, checkTypes } from "../util/options.ts";
import { randomBytes, sha256 } from "./crypto.ts";
import { MemoryStore } from "./memory_store.ts";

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

const VERSION = 1;
const TOKEN = /^ps1_[\w-]{43}$/;

function isToken(token: unknown): token is string {
  return typeof token === "string" && TOKEN.test(token);
}

/** A revocation must outlast the sessions that it ends, also those from before `ttlMs` was lowered. */
const STORED_REVOCATION_MS = 400 * 24 * 3_600_000;

interface SessionRecord {
  readonly expiresAt: number;
  readonly user: User;
  /** The user's latest revocation when the session began. Any other ends it, whatever the clocks say. */
  readonly revocation?: string;
}

/** Gives undefined for no record, or one of another version, which a newer process may have stored. */
function readRecord<T>(text: unknown, isWhole: (record: Partial<T>) => boolean): T | undefined {
  if (text === undefined || text === null) return undefined;
  try {
    const record = JSON.parse(text as string);
    if (typeof record.v === "number" && record.v !== VERSION) return undefined;
    if (record.v === VERSION && isWhole(record)) return record;
  } catch {
    // The parser's message would put a piece of the record in the log.
  }
  throw new TypeError(
    "Cannot read a session's record: the store's get() must give back the text that set() was given",
  );
}

function isSession({ expiresAt, user }: Partial<SessionRecord>): boolean {
  return typeof expiresAt === "number" && isJsonObject(user);
}

/** The store's key for a user's revocation. No token has this form. */
function userKey(id: unknown): string | undefined {
  const isId = (typeof id === "string" && id !== "") || Number.isFinite(id);
  return isId ? sha256(`user:${id}`) : undefined;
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
export class Sessions<AppUser extends User = User> {
  /** How long a session lasts, and so the `maxAgeMs` for its cookie. */
  readonly ttlMs: number;
  readonly #store: SessionStore;
  readonly #userId: ((user: AppUser) => string | number) | undefined;
  readonly #listeners: ((isRevoked: (token: string, user: User) => boolean) => void)[] = [];

  /** Starts no timer, so there is nothing to close. */
  constructor(options: SessionsOptions<AppUser> = {}) {
    checkOptions("Sessions", options, ["ttlMs", "store", "maxSessions", "userId"]);
    checkTypes(options, { userId: "function" });
    this.#userId = options.userId;
    const { ttlMs = 24 * 3_600_000, maxSessions } = options;
    let { store } = options;
    if (!Number.isSafeInteger(ttlMs) || ttlMs < 1) {
      throw new RangeError(`Cannot use ${String(ttlMs)} as ttlMs: pass a whole number from 1 up`);
    }
    this.ttlMs = ttlMs;
    if (store === undefined) {
      store = new MemoryStore(checkLimit("maxSessions", maxSessions ?? 100_000, 1));
    } else if (![store?.get, store?.set, store?.delete].every((f) => typeof f === "function")) {
      throw new TypeError("Cannot use this store: pass an object with get, set and delete");
    } else if (maxSessions !== undefined) {
      throw new TypeError("Cannot use maxSessions with a store: it bounds the default store only");
    }
    this.#store = store;
  }

  /** Starts a session, and gives its token. The user is stored as JSON. */
  async create(user: AppUser): Promise<string> {
    if (!isJsonObject(user)) throw new TypeError("Cannot create a session: pass a user object");
    const token = `ps${VERSION}_${randomBytes(32).toString("base64url")}`;
    const key = this.#keyOf(user);
    if (this.#userId && key === undefined) {
      throw new TypeError(
        "Cannot create a session: userId must give this user's id, as text or a number",
      );
    }
    const revocation = key && await this.#revocationAt(key);
    const expiresAt = Date.now() + this.ttlMs;
    const record = JSON.stringify({ v: VERSION, expiresAt, user, revocation });
    await this.#store.set(sha256(token), record, this.ttlMs);
    return token;
  }

  /** A copy of the session's user, or null for a token that is unknown, expired or revoked. */
  async verify(token: string): Promise<AppUser | null> {
    if (!isToken(token)) return null;
    // Nothing is ever written back, so a request in flight cannot undo a logout.
    const key = sha256(token);
    const record = readRecord<SessionRecord>(await this.#store.get(key), isSession);
    if (record === undefined) return null;
    const user = record.user as AppUser;
    const ownKey = this.#keyOf(user);
    const latest = ownKey && await this.#revocationAt(ownKey);
    const isRevoked = latest !== undefined && latest !== record.revocation;
    if (Date.now() < record.expiresAt && !isRevoked) return user;
    await this.#store.delete(key);
    return null;
  }

  /** Ends a session. An unknown token, or none, is no error. */
  async revoke(token: string | undefined): Promise<void> {
    if (!isToken(token)) return;
    await this.#store.delete(sha256(token));
    for (const listener of this.#listeners) listener((other) => other === token);
  }

  /** Ends every session that a user has now, in every process. It needs the option `userId`. */
  async revokeUser(id: string | number): Promise<void> {
    const key = userKey(id);
    if (!this.#userId) {
      throw new TypeError(
        "Cannot revoke a user: pass userId, as in new Sessions({ userId: (user) => user.id })",
      );
    }
    if (key === undefined) {
      throw new TypeError("Cannot revoke this user: pass an id, as text or a number");
    }
    const record = JSON.stringify({
      v: VERSION,
      revocation: randomBytes(12).toString("base64url"),
    });
    const leastMs = this.#store instanceof MemoryStore ? 0 : STORED_REVOCATION_MS;
    await this.#store.set(key, record, Math.max(this.ttlMs, leastMs));
    for (const listener of this.#listeners) {
      listener((_token, user) => this.#keyOf(user as AppUser) === key);
    }
  }

  /** How `auth` hears of what this object revokes. See {@linkcode Verifier}. */
  onRevoke(listener: (isRevoked: (token: string, user: User) => boolean) => void): void {
    this.#listeners.push(listener);
  }

  #keyOf(user: AppUser): string | undefined {
    return userKey(this.#userId?.(user));
  }

  async #revocationAt(key: string): Promise<string | undefined> {
    const text = await this.#store.get(key);
    return readRecord<SessionRecord>(text, ({ revocation }) => typeof revocation === "string")
      ?.revocation;
  }
}
