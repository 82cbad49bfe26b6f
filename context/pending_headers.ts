import { isFieldValue, isToken, mergeList } from "../http/fields.ts";

/** These describe one body, and would be wrong on the error that replaces it. */
const BODY_HEADERS = [
  "content-type",
  "content-length",
  "content-encoding",
  "content-disposition",
  "etag",
];

/** Headers that must reach whichever response is sent, however often middleware replaces it. */
export class PendingHeaders {
  readonly #values = new Map<string, string>();
  readonly #cookies: string[] = [];
  /** Names set since the last response. The others give way to a later response's own value. */
  readonly #fresh = new Set<string>();
  #last: Response | undefined;
  /** How many of the cookies the last response got. */
  #sentCookies = 0;

  set(name: string, value: string): void {
    if (!isToken(name) || !isFieldValue(value)) {
      const why = "it holds a character that HTTP does not allow. Percent-encode the value";
      throw new TypeError(`Cannot set header ${JSON.stringify(name)}: ${why}`);
    }
    const key = name.toLowerCase();
    if (key === "set-cookie") this.#cookies.push(value);
    else this.#values.set(key, key === "vary" ? mergeList(this.#values.get(key), value) : value);
    this.#fresh.add(key);
  }

  dropBodyHeaders(): void {
    for (const name of BODY_HEADERS) this.#values.delete(name);
  }

  applyTo(response: Response): void {
    const isNew = response !== this.#last;
    if (!isNew && this.#fresh.size === 0) return;
    const { headers } = response;
    for (const [name, value] of this.#values) {
      if (name === "vary") headers.set(name, mergeList(headers.get(name), value));
      else if (this.#fresh.has(name) || (isNew && !headers.has(name))) headers.set(name, value);
    }
    const present = isNew && this.#sentCookies > 0 ? headers.getSetCookie() : [];
    for (const [index, line] of this.#cookies.entries()) {
      if (index >= this.#sentCookies || (isNew && !present.includes(line))) {
        headers.append("set-cookie", line);
      }
    }
    this.#sentCookies = this.#cookies.length;
    this.#last = response;
    this.#fresh.clear();
    this.dropBodyHeaders();
  }
}
