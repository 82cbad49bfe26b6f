// Writes the arguments of a typed call, so that the server reads the same values from them.

type Pair = [name: string, value: string | Blob];

/** JSON that loses nothing in silence. What the server can refuse with a reason is sent as text. */
export function toJson(value: unknown): string | undefined {
  return JSON.stringify(value, function (this: Record<string, unknown>, key, item) {
    if (item instanceof Blob || item instanceof Map || item instanceof Set) {
      throw new TypeError(`Cannot send a ${item.constructor.name} as JSON`);
    }
    // JSON would have null for NaN, Infinity and an invalid Date.
    const isLost = typeof item === "number" ? !isFinite(item) : item === null && this[key];
    return isLost || typeof item === "bigint" ? String(this[key]) : item;
  });
}

function isObject(value: unknown): value is object {
  return typeof value === "object" && value !== null;
}

function toText(value: unknown): string {
  const text = isObject(value) ? toJson(value)! : String(value);
  // A Date or URL is text in JSON.
  return isObject(value) && text[0] === '"' ? JSON.parse(text) : text;
}

function hasFile(value: unknown): boolean {
  return value instanceof Blob || (isObject(value) && Object.values(value).some(hasFile));
}

/** Whether text can stand for a value, or for one item of a list. */
function isPlain(value: unknown): boolean {
  // Half of a surrogate pair has no UTF-8.
  return typeof value === "string"
    ? !/\p{Cs}/u.test(value)
    : value !== null && value !== undefined && !Array.isArray(value);
}

function fieldPairs(name: string, value: unknown): Pair[] {
  if (value === undefined) return [];
  const items = Array.isArray(value) ? [...value] : [value];
  if (items.length > 0 && items.every((item) => item instanceof Blob)) {
    return items.map((item) => [name, item]);
  }
  if (hasFile(value)) {
    return Object.entries(value!).flatMap(([key, inner]) => {
      if (/^$|^'|\]/.test(key)) throw new TypeError(`Cannot send the key "${key}" beside a file`);
      return fieldPairs(`${name}[${key}]`, inner);
    });
  }
  // "{}" after a name says that the value is JSON, as it does in axios.
  return items.length > 0 && items.every(isPlain) && !name.endsWith("{}")
    ? items.map((item) => [name, toText(item)])
    : [[`${name}{}`, toJson(value)!]];
}

/** The names and values of a query or form. */
export function pairsOf(fields: object = {}): Pair[] {
  return Object.entries(fields).flatMap(([name, value]) => fieldPairs(name, value));
}

/** Leaves out null and undefined. */
export function headersOf(fields: object = {}): Headers {
  const headers = new Headers();
  for (const [name, value] of Object.entries(fields)) {
    if (value === undefined || value === null) continue;
    const isList = Array.isArray(value) && !value.some((item) => /^[[{]/.test(toJson(item)!));
    const texts = isList ? value.map(toText) : [toText(value)];
    if (isList && texts.some((text) => /^$|,/.test(text))) {
      throw new TypeError(`Cannot send the header ${name}: an item is empty or has a comma`);
    }
    headers.append(name, texts.join(", "));
  }
  return headers;
}

export function fillPath(pattern: string, params: Record<string, unknown> = {}): string {
  return pattern.replace(/\/([:*])([\w$]*)(?:<\w+>)?(?=(\/?))/g, (_, kind, name, more) => {
    if (!name && more) return "/-"; // A wildcard inside a pattern takes any segment.
    const value = params[name || "*"];
    const items = Array.isArray(value) && value.every(isPlain) ? value : [value];
    const text = items.map((item) => encodeURIComponent(toText(item))).join();
    const path = kind === "*" ? text.replaceAll("%2F", "/") : text;
    // A URL drops such segments, so the request would reach another route.
    if (
      value === undefined || value === null || (kind === ":" && !path) ||
      /(^|\/)\.\.?($|\/)/.test(path)
    ) throw new TypeError(`Cannot call ${pattern}: params.${name || "*"} is ${toJson(value)}`);
    return `/${path}`;
  });
}

/** Not a FormData, which turns each line break of a text into CRLF. */
export function formBody(form: object, headers: Headers): Blob | URLSearchParams {
  const pairs = pairsOf(form);
  if (!hasFile(pairs)) return new URLSearchParams(pairs as [string, string][]);
  const boundary = crypto.getRandomValues(new Uint32Array(4)).join("");
  const quote = (text: string): string => `"${text.replace(/["\r\n]/g, encodeURIComponent)}"`;
  headers.set("content-type", `multipart/form-data; boundary=${boundary}`);
  const parts = pairs.flatMap(([name, value]) => {
    const file = typeof value === "string"
      ? ""
      : `; filename=${quote((value as File).name || "blob")}\r\n` +
        `Content-Type: ${value.type || "application/octet-stream"}`;
    const head = `Content-Disposition: form-data; name=${quote(name)}${file}`;
    return [`--${boundary}\r\n${head}\r\n\r\n`, value, "\r\n"];
  });
  return new Blob([...parts, `--${boundary}--\r\n`]);
}
