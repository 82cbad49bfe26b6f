// Requests through node:http and node:http2, for what `fetch` cannot do.
import type { ClientHttp2Stream } from "node:http2";
import type { Readable, Writable } from "node:stream";
import type { RawRequestInit } from "../../runtime/raw_fetch.ts";

/**
 * Its body fails if the server breaks it off. A body with neither a length nor chunks ends when the
 * server closes, so only a reset shows that it broke off, and on Bun not even that.
 */
export type UpstreamResponse = Pick<Response, "status" | "headers"> & {
  readonly body: ReadableStream<Uint8Array> | null;
};

/** `isComplete` is asked at the end of the stream. */
function bodyOf(source: Readable, isComplete: () => boolean): ReadableStream<Uint8Array> {
  const chunks = source.on("error", () => {})[Symbol.asyncIterator](); // `next` rejects with it.
  return new ReadableStream({
    async pull(controller) {
      const { done, value } = await chunks.next();
      if (!done) controller.enqueue(value);
      else if (isComplete()) controller.close();
      else controller.error(new Error("The response broke off"));
    },
    cancel: () => void source.destroy(),
  }, { highWaterMark: 0 });
}

/** A body that fails destroys the request, so that the server does not take it for whole. */
function pump(body: ReadableStream<Uint8Array>, request: Writable): void {
  const reader = body.getReader();
  const next = (): void =>
    void reader.read().then(({ done, value }) => {
      if (request.destroyed) return;
      if (done) request.end();
      else if (request.write(value)) next();
    }).catch((cause) => request.destroy(new Error("The body broke off", { cause })));
  request.on("drain", next).on("close", () => reader.cancel().catch(() => {}));
  next();
}

function destroyOnAbort(request: Writable, signal: AbortSignal): void {
  const abort = (): void => void request.destroy(new Error("The request was aborted"));
  signal.addEventListener("abort", abort);
  request.on("close", () => signal.removeEventListener("abort", abort));
}

/** Deno reports a look-up that it does not permit as a system error. Make it a permission error. */
function asPermissionError(cause: Error, url: string): Error {
  if (!cause.message.startsWith("getaddrinfo EPERM")) return cause;
  const message = `Cannot look up ${new URL(url).hostname}: add it to --allow-net`;
  return Object.assign(new Error(message, { cause }), { name: "NotCapable" });
}

function headersOf({ headers, body }: RawRequestInit): Record<string, string> {
  const all = Object.fromEntries(headers);
  if (body instanceof Uint8Array) all["content-length"] = String(body.length);
  return all;
}

/**
 * Sends a request over HTTP/1.1. With `shared` it goes through the default agent, which keeps
 * connections open and may use a forward proxy. Otherwise it has a direct connection of its own.
 */
export function overHttp1(
  url: string,
  init: RawRequestInit,
  shared: boolean,
): Promise<UpstreamResponse> {
  const http = globalThis.process.getBuiltinModule(
    url.startsWith("https:") ? "node:https" : "node:http",
  );
  const { method, body, signal } = init;
  const headers = headersOf(init);
  const streams = body instanceof ReadableStream;
  if (streams && !headers["content-length"]) headers["transfer-encoding"] = "chunked";

  return new Promise((resolve, reject) => {
    signal.throwIfAborted();
    const agent = shared ? undefined : false;
    const request = http.request(url, { method, headers, agent, maxHeaderSize: 256 * 1024 });
    destroyOnAbort(request, signal);
    let answered = false;
    let broken = false;
    request.on("response", (message) => {
      answered = true;
      // A target that has refused an upload may never read the rest.
      message.on("end", () => request.writableEnded || request.destroy());
      // A body that ends with its connection is whole only if that was not reset.
      const isFramed = "content-length" in message.headers ||
        "transfer-encoding" in message.headers;
      const body = bodyOf(message, () => isFramed || !broken);
      try {
        const headers = new Headers();
        const raw = message.rawHeaders;
        for (let i = 0; i < raw.length; i += 2) headers.append(raw[i]!, raw[i + 1]!);
        resolve({ status: message.statusCode!, headers, body });
      } catch (error) {
        request.destroy();
        reject(error);
      }
    }).on("error", (error) => {
      broken = true;
      // The server may close an idle connection just as we use it. A read is safe to send again.
      const isRead = method === "GET" || method === "HEAD";
      if (request.reusedSocket && isRead && !answered) resolve(overHttp1(url, init, shared));
      else reject(asPermissionError(error, url));
    }).on("close", () => reject(new Error("The connection closed with no answer")));
    // This sends the headers. Given the body in `end`, Node alters the bytes of Content-Disposition.
    if (body) request.write(streams ? new Uint8Array(0) : body);
    if (streams) pump(body, request);
    else request.end();
  });
}

/**
 * Gives a function that says whether the server has ended its response. A reset ends the stream in
 * the same way, and its code may be 0, but it closes the stream first.
 */
function watchEnd(stream: ClientHttp2Stream): () => boolean {
  let ended = false;
  const push = stream.push.bind(stream);
  stream.push = (chunk) => {
    if (chunk === null && !stream.closed) ended = true;
    return push(chunk);
  };
  return () => ended;
}

/** Sends a request over HTTP/2, on a direct connection of its own. */
export function overHttp2(url: string, init: RawRequestInit): Promise<UpstreamResponse> {
  const http2 = globalThis.process.getBuiltinModule("node:http2");
  const { method, body, signal } = init;
  const { origin, pathname, search } = new URL(url);

  return new Promise((resolve, reject) => {
    signal.throwIfAborted();
    const session = http2.connect(origin).on("error", reject);
    const head = { ...headersOf(init), ":method": method, ":path": pathname + search };
    const request = session.request(head, { endStream: body === undefined });
    const hasEnded = watchEnd(request);
    destroyOnAbort(request, signal);
    request.on("response", (fields) => {
      request.on("end", () => request.writableEnded || session.destroy());
      const body = bodyOf(request, hasEnded);
      try {
        const headers = new Headers();
        for (const [name, values] of Object.entries(fields)) {
          if (name[0] !== ":") {
            for (const value of [values].flat()) headers.append(name, value!);
          }
        }
        resolve({ status: fields[":status"]!, headers, body });
      } catch (error) {
        request.destroy(error as Error);
      }
    }).on("error", reject).on("close", () => {
      session.destroy();
      reject(new Error("The stream closed with no answer"));
    });
    if (body instanceof ReadableStream) pump(body, request);
    else if (body) request.end(body);
  });
}
