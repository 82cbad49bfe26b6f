import { overHttp1, overHttp2 } from "./direct_clients.ts";
import type { DirectAnswer, DirectInit } from "./direct_types.ts";

/**
 * How many requests may safely be open at once. Bun queues every `fetch` of the process past 256,
 * and the difference is left for the app's own.
 */
export const MAX_OPEN_FETCHES: number = "Bun" in globalThis ? 240 : Infinity;

const LOOPBACK = /^https?:\/\/(([^/:]+\.)?localhost\.?|127(\.\d+){3}|\[::1\])(:\d+)?\//;

function onBun(url: string, init: DirectInit): Promise<DirectAnswer> {
  const extras = { decompress: false, timeout: false, ...LOOPBACK.test(url) && { proxy: false } };
  return fetch(url, { ...init, ...extras, duplex: "half", redirect: "manual" } as RequestInit);
}

/** Deno sends a stream in chunks, which simple servers take for no body, but keeps a Blob's length. */
function withLength(stream: ReadableStream<Uint8Array>, size: number): Blob | typeof stream {
  const blob = Object.defineProperties(new Blob(), {
    size: { value: size },
    stream: { value: () => stream },
  });
  // A version that read the Blob in another way would send an empty body.
  return new Response(blob).body === stream ? blob : stream;
}

let http1Client: unknown;
/** The origins that have refused HTTP/1.1. The app names its targets, so they are few. */
const http2Origins = new Set<string>();

async function onDeno(url: string, init: DirectInit): Promise<DirectAnswer> {
  // Its `fetch` cannot be told to ignore HTTP_PROXY. A client whose proxy is the target itself comes
  // close, but puts the whole URL in the request line, which Node's servers take for the path.
  // Nothing is shared, because a request that is destroyed on a reused connection stays open there.
  const secure = url.startsWith("https:");
  if (!secure && LOOPBACK.test(url)) return await overHttp1(url, init, false);
  const { origin } = new URL(url);
  if (http2Origins.has(origin)) return await overHttp2(url, init);

  // Over HTTP/2, its `fetch` gives a response that the server has cancelled a normal end.
  const { Deno } = globalThis as unknown as {
    Deno: { createHttpClient(options: object): unknown };
  };
  const client = secure ? http1Client ??= Deno.createHttpClient({ http2: false }) : undefined;
  const stream = init.body instanceof ReadableStream ? init.body : undefined;
  const length = init.headers.get("content-length");
  const body = stream && length !== null ? withLength(stream, Number(length)) : init.body;
  try {
    return await fetch(url, { ...init, body, client, redirect: "manual" } as RequestInit);
  } catch (error) {
    if (!`${error} ${(error as Error)?.cause}`.endsWith("NoApplicationProtocol")) throw error;
    http2Origins.add(origin);
    // The handshake failed, so nothing was sent. A stream has been read from, though.
    if (stream) throw error;
    return await overHttp2(url, init);
  }
}

/** Node's `fetch` decodes responses, and ends one that is quiet for five minutes. */
function onNode(url: string, init: DirectInit): Promise<DirectAnswer> {
  return overHttp1(url, init, !LOOPBACK.test(url));
}

/**
 * Sends a request and leaves the answer's bytes as they are. A loopback target is reached directly,
 * whatever HTTP_PROXY says, except over TLS on Deno.
 */
export const directFetch: (url: string, init: DirectInit) => Promise<DirectAnswer> =
  "Bun" in globalThis ? onBun : "Deno" in globalThis ? onDeno : onNode;
