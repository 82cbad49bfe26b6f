import type { Trace } from "./address/client_address.ts";
import { displayPath, type PathReading, readPath, scanPath } from "./path.ts";
import { findInQuery } from "./query.ts";

/** What a request says of where it is going. */
export interface RequestLine {
  /** A whole URL, or a bare path when Host is missing or malformed. */
  readonly url: string;
  /** Whether the request came over TLS. */
  readonly secure: boolean;
  /** The Host as sent, or null if there is none. `authority` is that of `url`. */
  host(authority: string): string | null;
}

/** What trusted proxies say of a request as the client made it. */
export interface Forwarded {
  /** Whom they name as the client. */
  readonly trace: Trace;
  readonly host: string | undefined;
  readonly secure: boolean | undefined;
  /** The path that they took off the front, percent-encoded and with no final slash. May be "". */
  readonly prefix: string;
}

// Nearly every URL starts as the one before it did, and comparing costs less than slicing.
let lastBase = "http://localhost/";
let lastAuthority = "localhost";

/** Where the path starts in a URL. Leaves the URL's authority in `lastAuthority`. */
function findPath(url: string): number {
  if (url.indexOf(lastBase) === 0) return lastBase.length - 1;
  if (url[0] === "/") return 0;
  const from = url.indexOf("/") + 2;
  // With no path, the authority ends at the query, whose slashes start nothing.
  const length = url.slice(from).search(/[/?#]/);
  const start = length < 0 ? url.length : from + length;
  lastBase = `${url.slice(0, start)}/`;
  lastAuthority = url.slice(from, start);
  return start;
}

/** The URL of a request as it was sent, and its one reading. */
export class RequestTarget {
  /** The URL as text. Its path is left in place, between these offsets, until it is asked for. */
  readonly text: string;
  readonly pathStart: number;
  readonly pathEnd: number;
  /** Whether the path reads as it is written. */
  readonly plain: boolean;
  /** The Host as sent, port included. */
  readonly sentHost: string;
  /** Set by the dispatcher, before anything reads it, for a request from a trusted proxy. */
  forwarded: Forwarded | undefined;
  readonly #line: RequestLine;
  #reading: PathReading | undefined;
  #url: URL | undefined;

  constructor(line: RequestLine) {
    const text = line.url;
    const start = findPath(text);
    const end = scanPath(text, start);
    this.text = text;
    this.pathStart = start;
    this.pathEnd = end < 0 ? ~end : end;
    this.plain = end >= 0;
    // HTTP/1.0 needs no Host.
    this.sentHost = line.host(start > 0 ? lastAuthority : "") ?? "localhost";
    this.#line = line;
  }

  /** Whether the client used TLS. */
  get secure(): boolean {
    return this.forwarded?.secure ?? this.#line.secure;
  }

  /** The host that the client asked for, port included. */
  get host(): string {
    return this.forwarded?.host ?? this.sentHost;
  }

  /** What the client's URL has before our path. Put it in front of any path that goes back. */
  get prefix(): string {
    return this.forwarded?.prefix ?? "";
  }

  /** The path as sent. */
  get rawPath(): string {
    return this.text.slice(this.pathStart, this.pathEnd) || "/";
  }

  /** The query as sent, with its "?", or "" if it is empty. */
  get search(): string {
    const hash = this.text.indexOf("#", this.pathEnd);
    const query = this.text.slice(this.pathEnd + 1, hash < 0 ? undefined : hash);
    return query && `?${query}`;
  }

  /** Throws a 400 for a malformed path. */
  get reading(): PathReading {
    return this.#reading ??= readPath(this.rawPath, this.plain);
  }

  /** The path as routes read it. */
  get path(): string {
    try {
      return displayPath(this.reading.keys);
    } catch {
      return this.rawPath; // Middleware sees the 400 for a malformed path too, and may log it.
    }
  }

  /** The URL as the client knows it. */
  get url(): URL {
    if (this.#url) return this.#url;
    // The URL standard escapes "^" in a path, which Bun has done and Deno does not.
    const path = this.rawPath.replaceAll("^", "%5E");
    const url = new URL(`http${this.secure ? "s" : ""}://${this.host}${path}${this.search}`);
    // Only now that ".." is resolved, or it could climb out of the prefix.
    if (this.prefix) url.pathname = this.prefix + url.pathname;
    return this.#url = url;
  }

  /** The first value of a query parameter. With `all`, every value goes into that list instead. */
  query(name: string, all?: string[]): string | undefined {
    return findInQuery(this.text, this.pathEnd, name, all);
  }
}
