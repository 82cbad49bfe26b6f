/** A request that a proxy sends. Redirects are never followed. */
export interface RawRequestInit {
  method: string;
  /** A stream is sent with the Content-Length that these state, and must have that length. */
  headers: Headers;
  body: Uint8Array | ReadableStream<Uint8Array> | undefined;
  signal: AbortSignal;
}

/** Bun queues every `fetch` of the process past 256. The difference is left for the app's own. */
export function maxOpenFetches(): number {
  return "Bun" in globalThis ? 240 : Infinity;
}

/** Deno sends a stream in chunks, which simple servers take for no body, but keeps a Blob's length. */
function withLength({ body, headers }: RawRequestInit): Blob | RawRequestInit["body"] {
  if (!(body instanceof ReadableStream) || !headers.has("content-length")) return body;
  const blob = Object.defineProperties(new Blob(), {
    size: { value: Number(headers.get("content-length")) },
    stream: { value: () => body },
  });
  // A version that read the Blob in another way would send an empty body.
  return new Response(blob).body === body ? blob : body;
}

let http1Client: unknown;

/**
 * A `fetch` that leaves the response's bytes as they are, and reaches a loopback host directly,
 * whatever HTTP_PROXY says (except over TLS on Deno). Undefined where the runtime's `fetch` cannot.
 */
export function rawFetch(
  url: string,
  init: RawRequestInit,
  isLoopback: boolean,
): Promise<Response> | undefined {
  if ("Bun" in globalThis) {
    const extras = { decompress: false, timeout: false, ...isLoopback && { proxy: false } };
    return fetch(url, { ...init, ...extras, duplex: "half", redirect: "manual" } as RequestInit);
  }
  const { Deno } = globalThis as { Deno?: { createHttpClient(options: object): unknown } };
  // Node's `fetch` decodes responses, and ends one that is quiet for five minutes.
  if (!Deno) return undefined;
  // Deno's cannot be told to ignore HTTP_PROXY. A client whose proxy is the target itself comes
  // close, but puts the whole URL in the request line, which Node's servers take for the path.
  const secure = url.startsWith("https:");
  if (isLoopback && !secure) return undefined;
  // Over HTTP/2, it gives a response that the server has cancelled a normal end.
  const client = secure ? http1Client ??= Deno.createHttpClient({ http2: false }) : undefined;
  return fetch(url, { ...init, body: withLength(init), client, redirect: "manual" } as RequestInit);
}
