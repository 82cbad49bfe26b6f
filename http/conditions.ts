/** What a request's conditions are compared with. */
export interface Validators {
  /** Strong, with its quotes. */
  readonly etag: string;
  /**
   * The Last-Modified date, in milliseconds. Undefined when the file has no real date. A value
   * between two seconds is later than the date that clients hold, and so matches none of them.
   */
  readonly modifiedMs: number | undefined;
}

/** Anything that can read a request header by its lower-case name. */
export interface HeaderSource {
  peek(name: string): string | null;
}

const MONTHS = "JanFebMarAprMayJunJulAugSepOctNovDec";
const TIME = String.raw`(?<time>\d\d:\d\d:\d\d)`;
const DATE_FORMS = [
  String.raw`^[A-Z][a-z]{2}, (?<day>\d\d) (?<month>[A-Z][a-z]{2}) (?<year>\d{4}) ${TIME} GMT$`,
  String.raw`^[A-Z][a-z]+day, (?<day>\d\d)-(?<month>[A-Z][a-z]{2})-(?<year>\d\d) ${TIME} GMT$`,
  String.raw`^[A-Z][a-z]{2} (?<month>[A-Z][a-z]{2}) (?<day>[ \d]\d) ${TIME} (?<year>\d{4})$`,
].map((form) => new RegExp(form));

/** Reads the three forms of an HTTP date. NaN for anything else, where `Date.parse` would guess. */
export function parseHttpDate(text: string | null): number {
  if (text === null) return NaN;
  const groups = DATE_FORMS.map((form) => form.exec(text)?.groups).find(Boolean) as
    | Record<"year" | "month" | "day" | "time", string>
    | undefined;
  if (!groups || !MONTHS.includes(groups.month)) return NaN;
  let year = Number(groups.year);
  if (groups.year.length === 2) {
    year += year + 2000 > new Date().getUTCFullYear() + 50 ? 1900 : 2000;
  }
  const [hour, minute, second = 0] = groups.time.split(":").map(Number);
  const day = Number(groups.day);
  const date = new Date(Date.UTC(year, MONTHS.indexOf(groups.month) / 3, day, hour, minute));
  const isReal = date.getUTCDate() === day && date.getUTCMinutes() === minute && second <= 60;
  return isReal ? date.getTime() + second * 1000 : NaN;
}

/** Whether a list of tags, or "*", has this one. */
export function listMatches(header: string, etag: string, takeWeak: boolean): boolean {
  if (header === etag || header === "*") return true;
  return (header.match(/(W\/)?"[^"]*"/g) ?? []).some((tag: string) =>
    tag === etag || (takeWeak && tag === `W/${etag}`)
  );
}

/** Whether If-Match or If-Unmodified-Since calls for a 412. */
function failsPrecondition(request: HeaderSource, file: Validators): boolean {
  const match = request.peek("if-match");
  if (match !== null) return !listMatches(match, file.etag, false);
  // A comparison with NaN is false, so a date that is missing or invalid is ignored.
  return (file.modifiedMs ?? NaN) > parseHttpDate(request.peek("if-unmodified-since"));
}

/** The status that the conditions of a GET or HEAD call for, in the order of RFC 9110, 13.2.2. */
export function checkConditions(request: HeaderSource, file: Validators): 304 | 412 | undefined {
  if (failsPrecondition(request, file)) return 412;
  const { etag, modifiedMs = NaN } = file;
  const noneMatch = request.peek("if-none-match");
  if (
    noneMatch !== null
      ? listMatches(noneMatch, etag, true)
      : modifiedMs <= parseHttpDate(request.peek("if-modified-since"))
  ) return 304;
  return undefined;
}

/** Whether a Range may be served under this If-Range: only for exactly the same bytes. */
export function allowsRange(ifRange: string | null, { etag, modifiedMs }: Validators): boolean {
  return ifRange === null || ifRange === etag || parseHttpDate(ifRange) === modifiedMs;
}
