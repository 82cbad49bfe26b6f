import { HttpError, quote } from "./errors.ts";

/** The one reading of a request's path, which routes, guards and files all share. */
export interface PathReading {
  /** Decoded segments, none of them empty, "." or "..". */
  readonly segments: readonly string[];
  /** The segments in Unicode form NFC. Literals are compared with these. */
  readonly keys: readonly string[];
  /**
   * Present when a segment holds an escaped slash or backslash: the keys as they read once a
   * handler has joined them into a name, before and after it resolves the dots that this uncovers.
   * A guard must cover these readings too.
   */
  readonly splitReadings?: readonly (readonly string[])[];
}

const SEPARATOR = /[/\\]/;
const MAX_SPLIT_SEGMENTS = 8;
export const MAX_NAME_LENGTH = 1024;

/**
 * Where the path that starts at `start` in a URL ends. The result is negated, as by `~`, unless the
 * path is plain: it reads as it is written, with nothing to decode or resolve.
 */
export function scanPath(url: string, start: number): number {
  let plain = true;
  let end = start;
  for (let before = 0; end < url.length; end++) {
    const code = url.charCodeAt(end);
    if (code === 0x3f || code === 0x23) break; // ? #
    if (code === 0x25 || code === 0x5c || code > 0x7e || (code === 0x2e && before === 0x2f)) {
      plain = false; // % \ /.
    }
    before = code;
  }
  return plain ? end : ~end;
}

/** A key as it stands in a {@linkcode matchPath}. */
export function escapeKey(key: string): string {
  return /[%/]/.test(key) ? key.replaceAll("%", "%25").replaceAll("/", "%2F") : key;
}

/** Keys as one text, which a plain path already is. The match tree walks these without splitting. */
export function matchPath(keys: readonly string[]): string {
  return `/${keys.map(escapeKey).join("/")}`;
}

/** Reads a path as it was sent. A malformed escape is a 400. */
export function readPath(raw: string, plain: boolean): PathReading {
  if (plain) {
    const segments = splitPlain(raw);
    return { segments, keys: segments };
  }
  const segments = resolveDots(raw.split(SEPARATOR).map(decodeSegment));
  const keys = segments.map((segment) => segment.replace(/[^/\\]+/g, toKey));
  const starts = [...keys.keys()].filter((index) => SEPARATOR.test(keys[index]!));
  if (starts.length === 0) return { segments, keys };
  if (starts.length > MAX_SPLIT_SEGMENTS) {
    throw new HttpError(
      400,
      `Cannot read the path: more than ${MAX_SPLIT_SEGMENTS} of its segments hold an escaped slash`,
    );
  }
  // A handler may join its later parameters and not its earlier ones, so start from each in turn.
  const splitReadings = starts.flatMap((start) => {
    const parts = [
      ...keys.slice(0, start),
      ...keys.slice(start).flatMap((key) => key.split(SEPARATOR)),
    ].filter((part) => part !== "");
    return [parts, resolveDots(parts)];
  });
  return { segments, keys, splitReadings };
}

/** Normalising takes quadratic time on Deno, and no file or route has a name anywhere near this long. */
function toKey(name: string): string {
  return name.length > MAX_NAME_LENGTH ? name : name.normalize();
}

function splitPlain(raw: string): string[] {
  const segments: string[] = [];
  for (let start = 1; start < raw.length;) {
    let end = raw.indexOf("/", start);
    if (end < 0) end = raw.length;
    if (end > start) segments.push(raw.slice(start, end));
    start = end + 1;
  }
  return segments;
}

function decodeSegment(segment: string): string {
  try {
    return decodeURIComponent(segment);
  } catch {
    throw new HttpError(400, `Cannot read the path: ${quote(segment)} has a malformed %-escape`);
  }
}

// ".." removes an empty segment as it would any other. The URL standard says so, and Bun has
// applied it before we see the path.
function resolveDots(parts: string[]): string[] {
  const kept: string[] = [];
  for (const part of parts) {
    if (part === "..") kept.pop();
    else if (part !== ".") kept.push(part);
  }
  return kept.filter((part) => part !== "");
}

/** The path that segments spell, for people and comparisons. Only slashes stay escaped. */
export function displayPath(segments: readonly string[]): string {
  return `/${segments.map((segment) => segment.replaceAll("/", "%2F")).join("/")}`;
}

/** The path that segments spell, for a URL. Reading it gives the same segments. */
export function encodePath(segments: readonly string[]): string {
  const encode = (segment: string): string =>
    encodeURI(segment).replace(/[/?#]/g, encodeURIComponent);
  return `/${segments.map(encode).join("/")}`;
}

/** Whether a path as sent names a folder, so that relative links resolve inside it. */
export function endsInSlash(raw: string): boolean {
  return /[/\\](\.|%2e){0,2}$/i.test(raw);
}

/** Escapes what cannot stand in a URL, and leaves existing escapes alone. */
export function escapeUrl(url: string): string {
  return url.toWellFormed().replace(/[^\x21-\x7e]+|["<>`\\]|%(?![\da-f]{2})/gi, encodeURIComponent);
}
