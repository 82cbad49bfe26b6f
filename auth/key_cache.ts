import { HttpError } from "../http/errors.ts";
import { importKeys, isKnownAlgorithm, type PublicKey, type Signed } from "./public_keys.ts";

const TIMEOUT_MS = 5000;
const MAX_BYTES = 512 * 1024;
const MAX_KEYS = 100;
/** The least time between fetches that a stranger's tokens, or an outage, can cause. */
const RETRY_MS = 5000;
/** A key that the provider has withdrawn is refused after this long. */
const FRESH_MS = 10 * 60_000;
/** While the provider is down, its keys are used until they are this old. */
const USABLE_MS = 60 * 60_000;

/** The provider's address stays out of the message. `onError` finds the details in `cause`. */
function unavailable(why: string, cause?: unknown): HttpError {
  return new HttpError(503, `Cannot check the token: the identity provider ${why}`, {
    headers: { "retry-after": String(RETRY_MS / 1000) },
    cause,
  });
}

async function download(url: string, signal: AbortSignal): Promise<string> {
  const headers = { accept: "application/jwk-set+json, application/json" };
  // A redirect could lead from TLS to plain HTTP, or to a host that the app never named.
  const { status, body } = await fetch(url, { headers, signal, redirect: "manual" });
  if (status !== 200) throw unavailable(`answered with status ${status}`);
  const decoder = new TextDecoder();
  const reader = body!.getReader();
  let text = "";
  for (let size = 0;;) {
    const { done, value } = await reader.read();
    if (done) return text;
    size += value.length;
    if (size > MAX_BYTES) throw unavailable(`sent more than ${MAX_BYTES} bytes`);
    text += decoder.decode(value, { stream: true });
  }
}

function parseKeySet(text: string): unknown[] {
  let keys: unknown;
  try {
    keys = JSON.parse(text).keys;
  } catch {
    // Reported below.
  }
  if (!Array.isArray(keys)) throw unavailable('sent no key set. Use its "jwks_uri" as url');
  if (keys.length > MAX_KEYS) throw unavailable(`sent more than ${MAX_KEYS} keys`);
  return keys;
}

async function fetchKeys(url: string): Promise<PublicKey[]> {
  const aborter = new AbortController();
  const timer = setTimeout(() => aborter.abort(), TIMEOUT_MS);
  try {
    return await importKeys(parseKeySet(await download(url, aborter.signal)));
  } catch (cause) {
    // A missing permission is the app's to fix, and a 503 would hide it.
    if (cause instanceof HttpError || (cause as Error).name === "NotCapable") throw cause;
    const timedOut = aborter.signal.aborted;
    throw unavailable(timedOut ? `gave no answer in ${TIMEOUT_MS} ms` : "is down", cause);
  } finally {
    clearTimeout(timer);
    aborter.abort(); // Frees the connection of a response that was not read to its end.
  }
}

/** The keys of one provider. It fetches only when asked, one fetch at a time, and keeps no timer. */
export class KeyCache {
  readonly #url: string;
  #keys: readonly PublicKey[] = [];
  #fetchedAt = -Infinity;
  #fetching: Promise<void> | undefined;
  /** Why the latest fetch failed, if it did. */
  #failure: unknown;
  #retryAt = -Infinity;

  constructor(url: string) {
    this.#url = url;
  }

  /** Whether the provider signed a token. Throws when its keys are needed and cannot be had. */
  async verify(token: Signed): Promise<boolean> {
    if (!isKnownAlgorithm(token.alg)) return false;
    const cached = this.#keys;
    if (performance.now() - this.#fetchedAt >= FRESH_MS) {
      const isDown = this.#failure !== undefined;
      const refreshed = this.#refresh();
      // Once the provider is known to be down, a request with a cached key does not wait for it.
      if (!isDown) await refreshed;
    }
    const searched = this.#keys;
    const found = await this.#search(token);
    if (found !== undefined) return found;

    // The provider may have a new key, unless it has listed its keys since this token came.
    if (this.#keys === cached) await this.#refresh("on a miss");
    const later = this.#keys === searched ? undefined : await this.#search(token);
    if (later !== undefined) return later;
    if (this.#failure !== undefined) throw this.#failure;
    return false;
  }

  /** Undefined if the signer may be a key that we do not have. */
  async #search(token: Signed): Promise<boolean | undefined> {
    const { id } = token;
    if (performance.now() - this.#fetchedAt >= USABLE_MS) return undefined;
    const keys = id === undefined ? this.#keys : this.#keys.filter((key) => key.id === id);
    for (const key of keys) if (await key.verify(token)) return true;
    return id !== undefined && keys.length > 0 ? false : undefined;
  }

  /** Joins the fetch that is under way, or starts one if it is not too soon. It never rejects. */
  #refresh(onMiss?: "on a miss"): Promise<void> | undefined {
    if (this.#fetching || performance.now() < this.#retryAt) return this.#fetching;
    return this.#fetching = fetchKeys(this.#url).then((keys) => {
      this.#keys = keys;
      this.#fetchedAt = performance.now();
      this.#failure = keys.length > 0 ? undefined : unavailable("lists no key of a supported kind");
    }, (error) => {
      this.#failure = error;
    }).then(() => {
      this.#fetching = undefined;
      if (onMiss || this.#failure !== undefined) this.#retryAt = performance.now() + RETRY_MS;
    });
  }
}
