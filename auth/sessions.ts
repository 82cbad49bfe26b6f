import type { User } from "../context/types.ts";
import { isJsonObject } from "../http/credentials/jwt.ts";
import { checkLimit, checkOptions } from "../util/options.ts";
import { randomBytes, sha256 } from "./crypto.ts";
import { MemoryStore } from "./memory_store.ts";

/** Keeps text by key. Each method may be async. A key is the SHA-256 of a token, in hexadecimal. */
export interface SessionStore {
  /** The record under a key, or nothing. */
  get(key: string): string | null | undefined | Promise<string | null | undefined>;
  /** Keeps a record. It may be dropped after `ttlMs`, and is refused from then on in any case. */
  set(key: string, record: string, ttlMs: number): unknown;
  /** Drops a record, if it is there. */
  delete(key: string): unknown;
}

/** Options of {@linkcode Sessions}. */
export interface SessionsOptions {
  /** How long a session lasts from its creation. Default: 24 hours. */
  ttlMs?: number;
  /** Default: this process's memory. */
  store?: SessionStore;
  /** How many sessions the default store holds. One more ends the oldest. Default: 100 000. */
  maxSessions?: number;
}

const VERSION = 1;
const TOKEN = /^ps1_[\w-]{43}$/;

function isToken(token: unknown): token is string {
  return typeof token === "string" && TOKEN.test(token);
}

/** Gives undefined for a record of another version, which a newer process may have stored. */
function readRecord(text: unknown): { expiresAt: number; user: User } | undefined {
  try {
    const { v, expiresAt, user } = JSON.parse(text as string);
    if (typeof v === "number" && v !== VERSION) return undefined;
    if (v === VERSION && typeof expiresAt === "number" && isJsonObject(user)) {
      return { expiresAt, user };
    }
  } catch {
    // The parser's message would put a piece of the record in the log.
  }
  throw new TypeError(
    "Cannot read a session's record: the store's get() must give back the text that set() was given",
  );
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
export class Sessions {
  /** How long a session lasts, and so the `maxAgeMs` for its cookie. */
  readonly ttlMs: number;
  readonly #store: SessionStore;

  /** Starts no timer, so there is nothing to close. */
  constructor(options: SessionsOptions = {}) {
    checkOptions("Sessions", options, ["ttlMs", "store", "maxSessions"]);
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
  async create(user: User): Promise<string> {
    if (!isJsonObject(user)) throw new TypeError("Cannot create a session: pass a user object");
    const token = `ps${VERSION}_${randomBytes(32).toString("base64url")}`;
    const record = JSON.stringify({ v: VERSION, expiresAt: Date.now() + this.ttlMs, user });
    await this.#store.set(sha256(token), record, this.ttlMs);
    return token;
  }

  /** A copy of the session's user, or null for a token that is unknown, expired or revoked. */
  async verify(token: string): Promise<User | null> {
    if (!isToken(token)) return null;
    // Nothing is ever written back, so a request in flight cannot undo a logout.
    const key = sha256(token);
    const text = await this.#store.get(key);
    const record = text === undefined || text === null ? undefined : readRecord(text);
    if (record === undefined) return null;
    if (Date.now() < record.expiresAt) return record.user;
    await this.#store.delete(key);
    return null;
  }

  /** Ends a session. An unknown token, or none, is no error. */
  async revoke(token: string | undefined): Promise<void> {
    if (isToken(token)) await this.#store.delete(sha256(token));
  }
}
