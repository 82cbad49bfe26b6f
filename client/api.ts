import type { ApiClient, ApiClientOptions, ApiProblem, ApiReply } from "./api_types.ts";

interface Arguments {
  params?: Record<string, unknown>;
  query?: object;
  headers?: object;
  body?: unknown;
  form?: object;
  signal?: AbortSignal;
}

function toText(value: unknown): string {
  if (value instanceof Date) return value.toISOString();
  return typeof value === "object" ? JSON.stringify(value) : String(value);
}

/** Names and values, with one pair for each item of a list, and none for null or undefined. */
function pairsOf(fields: object = {}): [string, string | Blob][] {
  return Object.entries(fields).flatMap(([name, values]) =>
    [values].flat().filter((value) => value !== undefined && value !== null)
      .map((
        value,
      ): [string, string | Blob] => [name, value instanceof Blob ? value : toText(value)])
  );
}

function headersOf(fields?: object): Headers {
  return new Headers(pairsOf(fields) as [string, string][]);
}

function fillPath(pattern: string, params: Arguments["params"] = {}): string {
  return pattern.replace(/\/([:*])([\w$]*)(?:<\w+>)?(?=(\/?))/g, (_, kind, name, more) => {
    if (!name && more) return "/-"; // A wildcard inside a pattern takes any segment.
    const value = params[name || "*"];
    const text = toText(value);
    const segments = kind === "*" ? text.split("/") : [text];
    // A URL drops such segments, so the request would reach another route.
    if (
      value === undefined || value === null || (kind === ":" && !text) ||
      segments.some((s) => /^\.\.?$/.test(s))
    ) {
      throw new TypeError(
        `Cannot call ${pattern}: params.${name || "*"} is ${JSON.stringify(value)}`,
      );
    }
    return `/${segments.map(encodeURIComponent).join("/")}`;
  });
}

function formBody(form: object): FormData | URLSearchParams {
  const pairs = pairsOf(form);
  // Multipart turns each line break into CRLF, so it is used only for files.
  if (pairs.every(([, value]) => typeof value === "string")) {
    return new URLSearchParams(pairs as [string, string][]);
  }
  const body = new FormData();
  for (const [name, value] of pairs) body.append(name, value);
  return body;
}

async function readReply(response: Response): Promise<ApiReply<unknown>> {
  const { ok, status, statusText: title, headers } = response;
  const type = headers.has("content-disposition") ? "" : headers.get("content-type") ?? "";
  const success = (data: unknown): ApiReply<unknown> => ({ ok: true, status, headers, data });
  if (ok && type.startsWith("text/event-stream")) return success(response.body);
  const isJson = /^[^;]*[/+]json\b(?!-)/.test(type);
  const blob = await response.blob();
  if (ok && !isJson && !type.startsWith("text/")) {
    return success(blob.size > 0 || headers.has("content-type") ? blob : undefined);
  }
  let text;
  try {
    text = new TextDecoder("utf-8", { fatal: ok }).decode(await blob.arrayBuffer());
  } catch {
    return success(blob); // As a string, it would lose bytes.
  }
  let value: unknown = text;
  let detail = text.slice(0, 500) || `The status is ${status}`;
  try {
    if (isJson) value = text ? JSON.parse(text) : undefined;
    if (ok) return success(value);
  } catch {
    detail = `Cannot read the reply as JSON: ${detail}`;
  }
  // A proxy in front, or the app's own `onError`, may answer in any form.
  const members = typeof value === "object" ? value : {};
  return { ok: false, status, headers, error: { title, detail, ...members, status } as ApiProblem };
}

/**
 * Makes a typed client for an API that `endpoints` serves at `base`. A call rejects only when no
 * answer came.
 *
 * ```ts no-run
 * import { endpoint } from "@porch/porch/api";
 * import { client } from "@porch/porch/client";
 *
 * // A page gets this type with `import type { api }`.
 * const api = { find: endpoint("GET", "/users/:id<int>", {}, () => ({ name: "Ada" })) };
 *
 * const reply = await client<typeof api>("/api")["GET /users/:id<int>"]({ params: { id: 7 } });
 * console.log(reply.ok ? reply.data.name : reply.error.detail);
 * ```
 */
export function client<Api>(base: string | URL, options: ApiClientOptions = {}): ApiClient<Api> {
  const { headers: shared, fetch: send } = options;
  // Outside a page, a `fetch` such as an app's own needs no real address.
  const here = (globalThis as { location?: { href: string } }).location?.href ??
    (send && "http://localhost");
  if (!here && !/^\w+:\/\//.test(`${base}`)) {
    throw new TypeError(
      `Cannot call "${base}" outside a page: pass a whole URL, or the option fetch`,
    );
  }

  async function call(name: string, given: Arguments = {}): Promise<ApiReply<unknown>> {
    const [, method, pattern] = /^(\w+) (.*)/.exec(name)!;
    const url = new URL(base, here);
    url.pathname = url.pathname.replace(/\/$/, "") + fillPath(pattern!, given.params);
    for (const [key, value] of pairsOf(given.query)) url.searchParams.append(key, value as string);
    const headers = headersOf(typeof shared === "function" ? await shared() : shared);
    if (given.body !== undefined) headers.set("content-type", "application/json");
    headersOf(given.headers).forEach((value, key) => headers.set(key, value));
    const body = given.form ? formBody(given.form) : JSON.stringify(given.body);
    const request = new Request(url.href, { method, headers, body, signal: given.signal });
    return readReply(await (send ?? fetch)(request));
  }

  return new Proxy({}, {
    // Any other name, such as `then`, must be undefined.
    get: (_, name) =>
      typeof name === "string" && /^\w+ \//.test(name)
        ? (given?: Arguments) => call(name, given)
        : undefined,
  }) as ApiClient<Api>;
}
