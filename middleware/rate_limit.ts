import type { Context } from "../context/types.ts";
import { clientKey } from "../http/address/addresses.ts";
import { HttpError } from "../http/errors.ts";
import { checkLimit, checkOptions } from "../util/options.ts";
import { clientReader } from "../routing/client.ts";
import type { Middleware } from "../routing/types.ts";
import type { TrustProxy } from "../http/address/client_address.ts";

/** Options of {@linkcode rateLimit}. */
export interface RateLimitOptions {
  /** How many requests a client may make in one window. */
  limit: number;
  /**
   * The length of a window, which starts at the client's first request. Refused requests do not
   * extend it. Default: 60 000.
   */
  windowMs?: number;
  /**
   * Counts by this, such as a user's id, and by address where it gives undefined. Requests with no
   * address, as from `app.fetch`, share one count.
   */
  key?(ctx: Context): string | number | undefined | Promise<string | number | undefined>;
  /**
   * How many clients to remember. A client's count is forgotten once between half and all of this
   * many others have come since its last request. Default: 100 000.
   */
  maxClients?: number;
  /**
   * The proxies whose `X-Forwarded-For` names the client, for this middleware only. Default: those
   * of `serve`. With both, no hop is counted twice: `1` in both places is one proxy.
   */
  trustProxy?: TrustProxy;
  /** Keeps the counts where several processes share them. Default: this process's memory. */
  store?: RateLimitStore;
}

/** Counters that several processes share, such as those of Redis. */
export interface RateLimitStore {
  /**
   * Adds one to the count under `key`, which is short ASCII text, in one atomic step. A key that
   * has no count starts at 1, and expires `windowMs` later. If this throws or rejects, the request
   * gets 503.
   */
  increment(key: string, windowMs: number): RateLimitCount | Promise<RateLimitCount>;
}

/** What a {@linkcode RateLimitStore} says of a key. */
export interface RateLimitCount {
  /** The requests in this window, including the one that was just counted. */
  count: number;
  /** How long until the count expires. */
  remainingMs: number;
}

interface Tally {
  count: number;
  readonly endsAt: number;
}

/** Two generations, of which the older is dropped whole: no timer, and no sweep. */
class Tallies {
  readonly #windowMs: number;
  readonly #generationSize: number;
  #recent = new Map<string, Tally>();
  #older = new Map<string, Tally>();
  #turnAt = 0;

  constructor(windowMs: number, maxClients: number) {
    this.#windowMs = windowMs;
    this.#generationSize = Math.floor(maxClients / 2);
  }

  /** The tally of a client's present window. */
  of(key: string, now: number): Tally {
    let tally = this.#recent.get(key);
    if (tally && tally.endsAt > now) return tally;
    const isFull = !tally && this.#recent.size >= this.#generationSize;
    tally ??= this.#older.get(key);
    if (!tally || tally.endsAt <= now) tally = { count: 0, endsAt: now + this.#windowMs };
    if (isFull || now >= this.#turnAt) {
      [this.#older, this.#recent] = [this.#recent, new Map()];
      this.#turnAt = now + this.#windowMs;
    }
    this.#recent.set(key, tally);
    return tally;
  }
}

/** A key may be a client's own text, of any length. */
async function digest(key: string): Promise<string> {
  const hash = await crypto.subtle.digest("SHA-256", new TextEncoder().encode(key));
  return btoa(String.fromCharCode(...new Uint8Array(hash)));
}

/** Letting requests through while the store is down would lift the limit on guessing passwords. */
async function countIn(
  store: RateLimitStore,
  key: string,
  windowMs: number,
): Promise<RateLimitCount> {
  let result: RateLimitCount;
  try {
    result = await store.increment(key, windowMs);
  } catch (cause) {
    throw new HttpError(503, "Cannot take the request: the rate limit's store failed", {
      headers: { "retry-after": "5" },
      cause,
    });
  }
  if (Number.isInteger(result?.count) && result.count > 0 && Number.isFinite(result.remainingMs)) {
    return result;
  }
  throw new TypeError(
    "Cannot use the store's answer: increment() gives the numbers { count, remainingMs }, and counts from 1",
  );
}

/**
 * Answers 429 with `Retry-After` to a client that is over `limit` requests in a window. Each call
 * keeps a count of its own in this process, unless it is given a `store`.
 *
 * ```ts
 * import { rateLimit, Router } from "@porch/porch";
 *
 * new Router().use("/api/login", rateLimit({ limit: 10, windowMs: 60_000 }));
 * ```
 */
export function rateLimit(options: RateLimitOptions): Middleware {
  checkOptions("rateLimit", options, [
    "limit",
    "windowMs",
    "key",
    "maxClients",
    "trustProxy",
    "store",
  ]);
  const limit = checkLimit("limit", options.limit, 1);
  const { key, store, windowMs = 60_000, maxClients = 100_000 } = options;
  if (!(Number.isFinite(windowMs) && windowMs > 0)) {
    throw new RangeError(`Cannot use ${String(windowMs)} as windowMs: pass milliseconds, above 0`);
  }
  if (key !== undefined && typeof key !== "function") {
    throw new TypeError("Cannot use this value as key: pass a function of the context");
  }
  if (store !== undefined && typeof store?.increment !== "function") {
    throw new TypeError(
      "Cannot use this value as store: pass an object with increment(key, windowMs)",
    );
  }
  if (store && options.maxClients !== undefined) {
    throw new TypeError("Cannot use maxClients with a store: the store decides what it remembers");
  }
  const tallies = new Tallies(windowMs, checkLimit("maxClients", maxClients, 2));
  const clientOf = clientReader(options.trustProxy);

  function addressKey(ctx: Context): string {
    const address = clientOf(ctx)?.address;
    // Clients with no address share one count, so that hiding it gains nothing.
    return address === undefined ? "unknown" : clientKey(address);
  }

  function enforce(count: number, remainingMs: number): void {
    if (count <= limit) return;
    const seconds = Math.max(1, Math.ceil(remainingMs / 1000));
    throw new HttpError(
      429,
      `Cannot take the request: it is over the limit of ${limit} in ${windowMs / 1000} s. ` +
        `Try again in ${seconds} s`,
      { headers: { "retry-after": String(seconds) } },
    );
  }

  function countHere(client: string): void {
    const now = performance.now();
    const tally = tallies.of(client, now);
    enforce(++tally.count, tally.endsAt - now);
  }

  if (!key && !store) {
    return (ctx, next) => {
      countHere(addressKey(ctx));
      return next();
    };
  }
  return async (ctx, next) => {
    const address = addressKey(ctx);
    const own = await key?.(ctx) ?? undefined;
    const client = own === undefined ? address : await digest(String(own));
    if (store) {
      // Limits with different settings may share a store, and must not share a count.
      const name = `${limit}/${windowMs}:${client}`;
      const { count, remainingMs } = await countIn(store, name, Math.ceil(windowMs));
      enforce(count, remainingMs);
    } else countHere(client);
    return next();
  };
}
