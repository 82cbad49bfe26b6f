import type { PathReading } from "../http/path.ts";

/** One segment of a pattern. `text` is a literal's value, or a parameter's name. */
export interface Segment {
  readonly kind: "literal" | "int" | "uuid" | "param" | "any" | "rest";
  readonly text: string;
}

export type Pattern = readonly Segment[];

const PARAMETER = /^:([A-Za-z_$][\w$]*)(?:<(.*)>)?$/;
const INT = /^(0|-?[1-9]\d{0,15})$/;
const UUID = /^[\da-f]{8}(-[\da-f]{4}){3}-[\da-f]{12}$/i;

/** One form for each number, so that a guard on "/7" cannot be passed as "/07". */
export function isInt(text: string): boolean {
  return INT.test(text) && Number.isSafeInteger(Number(text));
}

export function isUuid(text: string): boolean {
  return UUID.test(text);
}

/** Whether a segment gives `ctx.params` a value. */
export function isCaptured({ kind }: Segment): boolean {
  return kind !== "literal" && kind !== "any";
}

function parseSegment(part: string, last: boolean): Segment | string {
  if (part === "*") return last ? { kind: "rest", text: "*" } : { kind: "any", text: "" };
  if (/^\*[A-Za-z_$][\w$]*$/.test(part)) {
    return last
      ? { kind: "rest", text: part.slice(1) }
      : `"${part}" takes the rest of the path, so put it last`;
  }
  const [, name, constraint] = PARAMETER.exec(part) ?? [];
  if (name !== undefined) {
    if (constraint === undefined) return { kind: "param", text: name };
    if (constraint === "int" || constraint === "uuid") return { kind: constraint, text: name };
    return `the constraint <${constraint}> is unknown. Use <int> or <uuid>`;
  }
  const foreign = /^(?:\{|\[|<)\.*([A-Za-z_]\w*)?.*[}\]>]$/.exec(part) ?? /\{(\w*).*\}/.exec(part);
  if (foreign) return `write parameters as ":${foreign[1] || "name"}"`;
  if (part.includes("*")) return 'a wildcard is a whole segment. Write "*", or "*name" at the end';
  if (part[0] === ":" && part.endsWith("?")) {
    return "parameters cannot be optional. Add one route with it and one without";
  }
  if (part[0] === ":") {
    return 'a parameter is a whole segment. Write ":name", ":name<int>" or ":name<uuid>"';
  }
  if (/:[A-Za-z_$]/.test(part)) {
    return 'a parameter is a whole segment. For a colon that is only text, write "%3A"';
  }
  if (/[?#]/.test(part)) {
    return "a pattern has no query or fragment. Read the query with ctx.query()";
  }
  let text = part;
  try {
    text = decodeURIComponent(part);
  } catch {
    // A lone "%" stands for itself.
  }
  if (text === "." || text === ".." || part.includes("\\")) {
    return "no request path has a dot segment or a backslash";
  }
  return { kind: "literal", text: text.normalize() };
}

/** Parses a pattern. `action` starts the error's message, as in "add route". */
export function parsePattern(source: string, action: string): Pattern {
  const refuse = (why: string): TypeError =>
    new TypeError(`Cannot ${action} "${String(source)}": ${why}`);
  if (typeof source !== "string" || !/^(\/|\*$|$)/.test(source)) {
    throw refuse('start the pattern with "/"');
  }
  const parts = source.split("/").filter((part) => part !== "");
  const names = new Set<string>();
  return parts.map((part, index) => {
    const segment = parseSegment(part, index === parts.length - 1);
    if (typeof segment === "string") throw refuse(segment);
    if (isCaptured(segment)) {
      if (names.has(segment.text)) throw refuse(`it names "${segment.text}" twice`);
      names.add(segment.text);
    }
    return segment;
  });
}

/** Parses a prefix, which covers everything under it with or without a final "/*". */
export function parsePrefix(source: string, action: string): Pattern {
  return parsePattern(source, action).filter((segment) => segment.kind !== "rest");
}

export function formatPattern(pattern: Pattern): string {
  const parts = pattern.map(({ kind, text }) => {
    if (kind === "literal") {
      return text.replace(/[%/:*?#]/g, (c) => `%${c.charCodeAt(0).toString(16).toUpperCase()}`);
    }
    if (kind === "any" || kind === "rest") return text === "*" ? text : `*${text}`;
    return kind === "param" ? `:${text}` : `:${text}<${kind}>`;
  });
  return `/${parts.join("/")}`;
}

function fits({ kind, text }: Segment, key: string): boolean {
  if (kind === "literal") return key === text;
  return kind === "int" ? isInt(key) : kind !== "uuid" || isUuid(key);
}

/** Whether the keys from `offset` on start with a prefix. */
export function startsWith(keys: readonly string[], prefix: Pattern, offset = 0): boolean {
  if (keys.length - offset < prefix.length) return false;
  for (let i = 0; i < prefix.length; i++) if (!fits(prefix[i]!, keys[offset + i]!)) return false;
  return true;
}

/** Whether a guard on `prefix` covers a path: if any of its readings lies under it. */
export function isGuardedBy({ keys, splitReadings }: PathReading, prefix: Pattern): boolean {
  return startsWith(keys, prefix) ||
    (splitReadings?.some((split) => startsWith(split, prefix)) ?? false);
}

/** Whether an exemption covers a path: only if all its readings match, from `offset` to their end. */
export function isExemptBy(
  { keys, splitReadings = [] }: PathReading,
  pattern: Pattern,
  offset: number,
): boolean {
  const open = pattern.at(-1)?.kind === "rest";
  const prefix = open ? pattern.slice(0, -1) : pattern;
  const matches = (parts: readonly string[]): boolean =>
    startsWith(parts, prefix, offset) && (open || parts.length === offset + prefix.length);
  const mount = keys.slice(0, offset);
  return matches(keys) &&
    splitReadings.every((split) => matches(split) && mount.every((key, i) => key === split[i]));
}
