import { fillPath, formBody, headersOf, pairsOf, toJson } from "./api_request.ts";
import type { ApiClient, ApiClientOptions, ApiProblem, ApiReply } from "./api_types.ts";

interface Arguments {
  params?: Record<string, unknown>;
  query?: object;
  headers?: object;
  body?: unknown;
  form?: object;
  signal?: AbortSignal;
}

async function readReply(response: Response): Promise<ApiReply<unknown>> {
  const { ok, status, statusText: title, headers } = response;
  const isFile = headers.has("content-disposition");
  const type = isFile ? "" : headers.get("content-type") ?? "";
  const success = (data: unknown): ApiReply<unknown> => ({ ok: true, status, headers, data });
  if (ok && type.startsWith("text/event-stream")) return success(response.body);
  const isJson = /^[^;]*[/+]json\b(?!-)/.test(type);
  const blob = await response.blob();
  if (ok && !isJson && !type.startsWith("text/")) {
    return success(blob.size > 0 || headers.has("content-type") || isFile ? blob : undefined);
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
 * answer came, or when a value cannot be sent as it is.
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
  if (typeof shared !== "function" && typeof (shared ?? {}) !== "object") {
    throw new TypeError("Cannot use this value as headers: pass an object, or a function");
  }
  if (typeof (send ?? fetch) !== "function") {
    throw new TypeError("Cannot use this value as fetch: pass a function");
  }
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
    for (const [key, value] of pairsOf(given.query)) {
      if (typeof value !== "string") throw new TypeError(`Cannot send the file ${key} in a query`);
      url.searchParams.append(key, value);
    }
    const headers = headersOf(typeof shared === "function" ? await shared() : shared ?? {});
    if (given.body !== undefined) headers.set("content-type", "application/json");
    headersOf(given.headers).forEach((value, key) => headers.set(key, value));
    const body = given.form ? formBody(given.form, headers) : toJson(given.body);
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
