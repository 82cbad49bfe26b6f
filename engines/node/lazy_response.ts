import type { BodyInit } from "../../runtime/types.ts";

/**
 * Stands in for a Response whose body is at hand. Node's own makes a stream of every body, which
 * costs more than the rest of a small request. This makes a real one only if its body is asked for.
 */
export class LazyResponse {
  readonly #body: string | Uint8Array;
  readonly #init: ResponseInit;
  #headers: Headers | undefined;
  #real: Response | undefined;

  /** `init` must be valid for a response with a body, and must not change afterwards. */
  constructor(body: string | Uint8Array, init: ResponseInit) {
    this.#body = body;
    this.#init = init;
  }

  /** A response's headers as pairs with lower-case names, without making a Headers if possible. */
  static entriesOf(response: Response): Iterable<[string, string]> {
    const given = #init in response && !response.#headers && response.#init.headers;
    return given && given.constructor === Object ? Object.entries(given) : response.headers;
  }

  get status(): number {
    return this.#init.status ?? 200;
  }

  get statusText(): string {
    return "";
  }

  get headers(): Headers {
    return this.#headers ??= new Headers(this.#init.headers as Record<string, string>);
  }

  get bodyUsed(): boolean {
    return this.#real?.bodyUsed ?? false;
  }

  /** The real response, with the headers as they are now, which `clone` and `blob` need. */
  #realized(): Response {
    const real = this.#real ??= new Response(this.#body as BodyInit, { status: this.status });
    for (const name of [...real.headers.keys()]) real.headers.delete(name);
    for (const [name, value] of this.headers) real.headers.append(name, value);
    return real;
  }

  static {
    const { prototype } = LazyResponse;
    for (const key of Reflect.ownKeys(Response.prototype)) {
      const { get, value } = Object.getOwnPropertyDescriptor(Response.prototype, key)!;
      const member = get ?? value;
      if (Object.hasOwn(prototype, key) || typeof member !== "function") continue;
      const passOn = function (this: LazyResponse, ...args: unknown[]): unknown {
        return member.apply(this.#realized(), args);
      };
      const descriptor = get ? { get: passOn } : { value: passOn, writable: true };
      Object.defineProperty(prototype, key, { ...descriptor, configurable: true });
    }
    Object.setPrototypeOf(prototype, Response.prototype);
  }
}
