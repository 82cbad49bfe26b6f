import { type CookieOptions, formatCookie, parseCookies } from "../http/cookies.ts";
import { isToken } from "../http/fields.ts";
import { checkOptions, checkTypes } from "../util/options.ts";
import type { Connection } from "../engines/connection.ts";
import type { Reply } from "./reply.ts";
import type { Cookies } from "./types.ts";

export class CookieJar implements Cookies {
  readonly #connection: Connection;
  readonly #reply: Reply;
  readonly #secure: boolean;
  readonly #set = new Map<string, CookieOptions>();
  #brought: Map<string, string> | undefined;

  constructor(connection: Connection, reply: Reply, secure: boolean) {
    this.#connection = connection;
    this.#reply = reply;
    this.#secure = secure;
  }

  #read(): Map<string, string> {
    return this.#brought ??= parseCookies(this.#connection.header("cookie") ?? undefined);
  }

  get(name: string): string | undefined {
    return this.#read().get(name);
  }

  set(name: string, value: string, options: CookieOptions = {}): void {
    checkOptions("cookies.set", options, [
      "path",
      "domain",
      "maxAgeMs",
      "expires",
      "httpOnly",
      "secure",
      "sameSite",
      "partitioned",
    ]);
    checkTypes(options, {
      path: "string",
      domain: "string",
      expires: "object",
      sameSite: "string",
      httpOnly: "boolean",
      secure: "boolean",
      partitioned: "boolean",
    });
    this.#reply.setHeader("set-cookie", formatCookie(name, value, options, this.#secure));
    this.#set.set(name, options);
  }

  delete(name: string, options: CookieOptions = {}): void {
    this.set(name, "", { ...options, maxAgeMs: 0, expires: new Date(0) });
  }

  clear(options?: CookieOptions): void {
    for (const name of new Set([...this.#read().keys(), ...this.#set.keys()])) {
      // The client chose these names, so one that we could never have set is no error.
      if (!isToken(name) || name.length > 1024) continue;
      this.delete(
        name,
        name.startsWith("__") && !this.#set.has(name)
          ? prefixed(name, options)
          : options ?? this.#set.get(name),
      );
    }
  }
}

/** The attributes that a browser demands of a cookie with a `__Host-` or `__Secure-` name. */
function prefixed(name: string, options: CookieOptions | undefined): CookieOptions | undefined {
  if (/^__Host-/i.test(name)) return {};
  return /^__Secure-/i.test(name) ? { ...options, secure: true } : options;
}
