import { HttpError, quote } from "../http/errors.ts";
import { readPath } from "../http/path.ts";
import type { RequestTarget } from "../http/request_target.ts";

const HIDDEN_DOTS = /(^|[/\\])\.\.([/\\]|$)/;
const DOTS = /^(\.|%2e){1,2}$/i;

/** What the app's guards say about the request. */
export interface Guards {
  /** Whether a path with these segments has middleware that this request did not pass through. */
  skipsGuardAt(keys: readonly string[]): boolean;
  /** Whether the request came in only because its path is listed as public. */
  readonly isExempt: boolean;
}

/** The segments as sent, with "." and ".." resolved as our guards resolved them. */
function resolve(rawPath: string): string[] {
  const parts = rawPath.split(/[/\\]/).slice(1);
  if (DOTS.test(parts.at(-1)!)) parts.push("");
  const kept: string[] = [];
  for (const part of parts) {
    if (!DOTS.test(part)) kept.push(part);
    else if (part.replace(/%2e/gi, ".") === "..") kept.pop();
  }
  // A server that reads "//a/admin" as a URL would take "a" for a host, and "/admin" for the path.
  const first = kept.findIndex((part) => part !== "");
  return first < 0 ? [] : kept.slice(first);
}

/** The segments that a server could make of these, once it has decoded them. */
function readings(parts: readonly string[]): (readonly string[])[] {
  const { keys, splitReadings = [] } = readPath(`/${parts.join("/")}`, false);
  return [keys, ...splitReadings];
}

/** Why a target could read a path as one that our guards have not seen, if it could. */
function findAmbiguity(parts: readonly string[], guards: Guards): string | undefined {
  if (parts.some((part) => part.includes(";"))) {
    // Java's servers drop what follows a ";" in each segment: "/admin;x/a" is "/admin/a" there.
    const bare = parts.map((part) => part.split(";")[0]!);
    const climbs = bare.some((part) =>
      DOTS.test(part) || HIDDEN_DOTS.test(decodeURIComponent(part))
    );
    const shrinks = bare.some((part, index) => part === "" && parts[index] !== "");
    if (climbs || (shrinks && guards.isExempt) || readings(bare).some(guards.skipsGuardAt)) {
      return 'a server that drops what follows ";" would read it as another path, which may be guarded';
    }
  }
  // A server that keeps an empty segment may take it for a parameter, as in "/users//keys".
  if (parts.slice(0, -1).includes("")) {
    const filled = parts.map((part, index) => part || (index < parts.length - 1 ? "%00" : ""));
    if (readings(filled).some(guards.skipsGuardAt)) return 'its "//" hides a path that is guarded';
  }
  return undefined;
}

/** The path for the target, as it was sent. One that could get past a guard there is a 400. */
export function forwardedPath(target: RequestTarget, guards: Guards): string {
  const { segments, splitReadings } = target.reading;
  const parts = resolve(target.rawPath);
  // A target that decodes before it resolves would climb out of the prefix that was proxied.
  const why = splitReadings && segments.some((segment) => HIDDEN_DOTS.test(segment))
    ? 'it has ".." beside an escaped slash'
    : findAmbiguity(parts, guards);
  if (why === undefined) return `/${parts.join("/")}`;
  throw new HttpError(400, `Cannot forward ${quote(target.rawPath)}: ${why}`);
}
