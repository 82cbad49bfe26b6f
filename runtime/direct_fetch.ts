import type { IncomingMessage } from "node:http";

/** What a proxy asks of `fetch`. Redirects are never followed. */
export interface DirectInit {
  method: string;
  headers: Headers;
  body: Uint8Array | ReadableStream<Uint8Array> | undefined;
  signal: AbortSignal;
}

/** The parts of a Response that a proxy reads. */
export interface Answer {
  readonly status: number;
  readonly headers: Headers;
  readonly body: ReadableStream<Uint8Array> | null;
}

/**
 * How many requests may safely be open at once. Bun queues every `fetch` of the process past 256,
 * and the difference is left for the app's own.
 */
export const MAX_OPEN_FETCHES: number = "Bun" in globalThis ? 240 : Infinity;

const LOOPBACK = /^https?:\/\/(([^/:]+\.)?localhost\.?|127(\.\d+){3}|\[::1\])(:\d+)?\//;

function answerOf(message: IncomingMessage): Answer {
  const headers = new Headers();
  const raw = message.rawHeaders;
  for (let i = 0; i < raw.length; i += 2) headers.append(raw[i]!, raw[i + 1]!);
  const chunks = message[Symbol.asyncIterator]();
  const body = new ReadableStream<Uint8Array>({
    async pull(controller) {
      const { done, value } = await chunks.next();
      if (done) controller.close();
      else controller.enqueue(value);
    },
    cancel: () => void message.destroy(),
  }, { highWaterMark: 0 });
  return { status: message.statusCode!, headers, body };
}

/** A look-up that Deno does not permit fails as a system error, and not as its other denials do. */
function nameDenial(cause: Error, url: string): Error {
  if (!cause.message.startsWith("getaddrinfo EPERM")) return cause;
  const message = `Cannot look up ${new URL(url).hostname}: add it to --allow-net`;
  return Object.assign(new Error(message, { cause }), { name: "NotCapable" });
}

/**
 * Deno's `fetch` cannot be told to ignore HTTP_PROXY. A client whose proxy is the target itself
 * comes close, but puts the whole URL in the request line, which Node's servers take for the path.
 */
function overSocket(url: string, init: DirectInit): Promise<Answer> {
  const http = globalThis.process.getBuiltinModule("node:http");
  const { method, body, signal } = init;
  const headers = Object.fromEntries(init.headers);
  const streams = body instanceof ReadableStream;
  if (body instanceof Uint8Array) headers["content-length"] = String(body.length);
  else if (streams && !headers["content-length"]) headers["transfer-encoding"] = "chunked";

  return new Promise((resolve, reject) => {
    signal.throwIfAborted();
    // A connection of its own: a request that is destroyed on a reused one stays open at the target.
    const request = http.request(url, { method, headers, agent: false, maxHeaderSize: 256 * 1024 });
    const abort = (): void => void request.destroy(new Error("The request was aborted"));
    signal.addEventListener("abort", abort);
    request.on("response", (message) => {
      // A target that has refused an upload may never read the rest.
      message.on("end", () => request.writableEnded || request.destroy());
      try {
        resolve(answerOf(message.on("error", () => {}))); // The body's reader hears of it.
      } catch (error) {
        request.destroy();
        reject(error);
      }
    }).on("error", (error) => reject(nameDenial(error, url))).on("close", () => {
      signal.removeEventListener("abort", abort);
      reject(new Error("The connection closed with no answer"));
    });
    if (!streams) return void request.end(body);

    const reader = body.getReader();
    const pump = (): void =>
      void reader.read().then(({ done, value }) => {
        if (request.destroyed) return;
        if (done) request.end();
        else if (request.write(value)) pump();
      }).catch((cause) => request.destroy(new Error("The body broke off", { cause })));
    request.on("drain", pump).on("close", () => reader.cancel().catch(() => {})).flushHeaders();
    pump();
  });
}

/**
 * Sends a request and leaves the answer's bytes as they are. A loopback target is reached directly,
 * whatever HTTP_PROXY says, except over TLS on Deno.
 */
export function directFetch(url: string, init: DirectInit): Promise<Answer> {
  const direct = LOOPBACK.test(url);
  if (direct && "Deno" in globalThis && url.startsWith("http:")) return overSocket(url, init);
  // All but `duplex` are Bun's.
  const extras = {
    duplex: "half",
    decompress: false,
    timeout: false,
    ...direct && { proxy: false },
  };
  return fetch(url, { ...init, ...extras, redirect: "manual" } as RequestInit);
}
