// The grammar of WebDAV's request headers (RFC 4918, section 10).
import { HttpError, quote } from "../../http/errors.ts";

/** Each condition of an If header may cost a look at the disk. */
const MAX_CONDITIONS = 100;

export type Depth = "0" | "1" | "infinity";

/** That a resource has a lock or a tag, or with `isNegated` that it has not. */
export interface Condition {
  readonly kind: "token" | "etag";
  readonly value: string;
  readonly isNegated: boolean;
}

/** Conditions that must all hold. An If header passes if any of its lists does. */
export interface ConditionList {
  /** The URL that they are about, or undefined for the request's own. */
  readonly url: string | undefined;
  readonly conditions: Condition[];
}

function unreadable(name: string, value: string, remedy: string): HttpError {
  return new HttpError(400, `Cannot read the ${name} header ${quote(value)}: ${remedy}`);
}

/** Reads a Depth header. Without one, the depth is "infinity". */
export function parseDepth(header: string | undefined, allowed: readonly Depth[]): Depth {
  const depth = (header?.toLowerCase() ?? "infinity") as Depth;
  if (allowed.includes(depth)) return depth;
  throw unreadable("Depth", depth, `send ${allowed.join(" or ")}`);
}

/** Whether an Overwrite header lets the destination be replaced. Without one, it may be. */
export function parseOverwrite(header = "T"): boolean {
  if (/^[TF]$/i.test(header)) return header.toUpperCase() === "T";
  throw unreadable("Overwrite", header, "send T or F");
}

/** The seconds that a Timeout header asks for first. Infinity if it asks for no number. */
export function parseTimeout(header = ""): number {
  return Math.max(Number(/^\s*Second-(\d+)/i.exec(header)?.[1] ?? Infinity), 1);
}

/** Reads an If header. */
export function parseIf(header: string): ConditionList[] {
  const fail = (remedy = "write it like (<token>) or <url> (<token> [etag])"): HttpError =>
    unreadable("If", header, remedy);
  const word = /\s*(?:<([^<>\s]+)>|\[\s*((?:W\/)?"[^"]*")\s*\]|([()]|not\b))/iy;
  const lists: ConditionList[] = [];
  let url: string | undefined;
  let open: Condition[] | undefined;
  let isNegated = false;
  let needsList = true;
  for (let count = 0, end = header.trimEnd().length; word.lastIndex < end;) {
    const [, angled, etag, mark] = word.exec(header) ?? [];
    const value = angled ?? etag;
    if (open && value !== undefined) {
      if (++count > MAX_CONDITIONS) throw fail(`send at most ${MAX_CONDITIONS} conditions`);
      open.push({ kind: angled ? "token" : "etag", value, isNegated });
      isNegated = false;
    } else if (open && !isNegated && mark?.toLowerCase() === "not") isNegated = true;
    else if (open?.length && !isNegated && mark === ")") {
      lists.push({ url, conditions: open });
      [open, needsList] = [undefined, false];
    } else if (!open && mark === "(") open = [];
    else if (!open && angled && !(needsList && url)) [url, needsList] = [angled, true];
    else throw fail();
  }
  if (open || needsList) throw fail();
  return lists;
}
