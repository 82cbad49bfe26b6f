import type { RequestParts } from "../context/parts.ts";
import { cutOff } from "../runtime/cut_off.ts";
import { HttpError, quote } from "../http/errors.ts";
import { type Answer, directFetch, type DirectInit } from "../runtime/direct_fetch.ts";
import { unsizedHeadBody } from "../context/unsized_head.ts";
import { badGateway, type Forward, gatewayTimeout } from "./forward.ts";
import { responseHeaders } from "./headers.ts";
import { abortWhenDropped, takeSlot } from "./slots.ts";

/** A body that states a length up to this is read whole, within the limits, and then sent. */
const WHOLE_BYTES = 1024 * 1024;

/** The client's body as it arrives. `ended` hears of its end, and of the error if it was cut short. */
function streamOf(
  chunks: AsyncGenerator<Uint8Array>,
  ended: (error?: unknown) => void,
): ReadableStream<Uint8Array> {
  return new ReadableStream({
    async pull(controller) {
      try {
        const { done, value } = await chunks.next();
        if (!done) return controller.enqueue(value);
        controller.close();
        ended();
      } catch (error) {
        ended(error);
        controller.error(error);
      }
    },
    cancel: () => void chunks.return(undefined).catch(() => {}),
  }, { highWaterMark: 0 });
}

async function requestBody(
  { connection, body }: RequestParts,
  headers: Headers,
  ended: (error?: unknown) => void,
): Promise<DirectInit["body"]> {
  const { method, request } = connection;
  if (method === "GET" || method === "HEAD" || request.body === null) return undefined;
  // Middleware has read it, and the context has kept it.
  if (request.bodyUsed) return await body.whole((bytes) => bytes);
  // The default limit guards memory, which a stream does not fill.
  const limits = body.isLimited ? body.limits : { ...body.limits, maxBytes: Infinity };
  const framed = connection.server && connection.header("transfer-encoding") === null;
  const length = framed ? Number(connection.header("content-length") ?? NaN) : NaN;
  if (length > limits.maxBytes) {
    throw new HttpError(
      413,
      `Cannot forward the body: it is over the limit of ${limits.maxBytes} bytes`,
    );
  }
  if (length > WHOLE_BYTES) {
    // Deno keeps the length of its own stream only, and simple servers take a body without one for
    // empty. We cannot watch this stream, so stalls and slow answers are left to the two ends.
    headers.set("content-length", String(length));
    return request.body;
  }
  const chunks = body.chunks(limits);
  if (length <= WHOLE_BYTES) {
    const whole = new Uint8Array(length);
    let at = 0;
    for await (const chunk of chunks) {
      whole.set(chunk, at);
      at += chunk.length;
    }
    return whole;
  }
  return streamOf(chunks, ended);
}

/** The target's body. One that breaks off breaks ours, so that it cannot pass for complete. */
function relay(
  body: ReadableStream<Uint8Array>,
  aborter: AbortController,
  mayEndEarly: boolean,
  ended: () => void,
): ReadableStream<Uint8Array> {
  const reader = body.getReader();
  // Once Deno has collected the request, aborting its signal no longer reaches the body.
  const release = (): void => void reader.cancel().catch(() => {});
  if (aborter.signal.aborted) release();
  else aborter.signal.addEventListener("abort", release);
  let cancelled = false;
  return new ReadableStream({
    async pull(controller) {
      const result = await reader.read().catch(() => undefined);
      if (cancelled) return;
      if (!result || result.done) ended();
      const complete = result?.done && !aborter.signal.aborted;
      if (result && !result.done) controller.enqueue(result.value);
      else if (complete || (mayEndEarly && aborter.signal.aborted)) controller.close();
      else controller.error(cutOff("The proxied response broke off"));
    },
    cancel() {
      cancelled = true;
      aborter.abort();
    },
  }, { highWaterMark: 0 });
}

/** Sends one request to the target, and gives its answer. */
export async function exchange(
  parts: RequestParts,
  { url, headers, timeoutMs }: Forward,
  maxRequests: number,
): Promise<Response> {
  const { connection, reply } = parts;
  const { method, signal, server } = connection;
  // `fetch` refuses these, and would turn "delete" into the DELETE that a guard was watching for.
  if (/^(CONNECT|TRACE|TRACK)$|[a-z]/.test(method)) {
    throw new HttpError(501, `Cannot forward a request with the method ${quote(method)}`);
  }
  // A stopping server ends what may be a poll or a stream, and lets writes and downloads finish.
  const isRead = method === "GET" || method === "HEAD";
  let endsOnStop = isRead;
  const aborter = new AbortController();
  const onAbort = (): void => {
    if (signal.aborted && (endsOnStop || !server?.stopping)) aborter.abort(signal.reason);
  };
  signal.addEventListener("abort", onAbort);
  if (server) connection.onDeparture(() => aborter.abort(signal.reason));
  onAbort();

  let timer: ReturnType<typeof setTimeout> | undefined;
  let waiting = true;
  const sent = (error?: unknown): void => {
    if (error !== undefined) aborter.abort(error);
    else if (waiting && timeoutMs > 0) {
      timer = setTimeout(() => aborter.abort(gatewayTimeout(timeoutMs)), timeoutMs);
    }
  };
  const body = await requestBody(parts, headers, sent);
  const freeSlot = takeSlot(maxRequests);
  aborter.signal.addEventListener("abort", freeSlot);
  if (!(body instanceof ReadableStream)) sent();

  // `fetch` would undo some codings and keep their headers. Asking for none stops that on Deno, and
  // `directFetch` on Bun, so the bytes and the headers agree even if the target encodes regardless.
  headers.set("accept-encoding", "identity");
  let answer: Answer;
  try {
    answer = await directFetch(url, { method, headers, body, signal: aborter.signal });
  } catch (cause) {
    freeSlot();
    if (aborter.signal.aborted) throw aborter.signal.reason;
    // A missing permission is the app's to fix, and a 502 would hide it.
    if ((cause as Error).name === "NotCapable") throw cause;
    throw badGateway("is down, or broke off", cause);
  } finally {
    waiting = false;
    clearTimeout(timer);
  }

  const { status } = answer;
  const discard = (): void => {
    freeSlot();
    answer.body?.cancel().catch(() => {});
  };
  if (status < 200 || status > 599) {
    discard();
    throw badGateway(`answered with status ${status}`);
  }
  const init = { status, headers: responseHeaders(answer.headers, url) };
  const sized = init.headers.has("content-length");
  const isEmpty = status === 204 || status === 205 || status === 304;
  if (isEmpty || method === "HEAD" || answer.body === null) {
    discard();
    if (isEmpty) init.headers.delete("content-length");
    const unsized = method === "HEAD" && !isEmpty && !sized;
    return reply.own(new Response(unsized ? unsizedHeadBody() : null, init));
  }
  const isEvents = /^text\/event-stream\b/i.test(init.headers.get("content-type") ?? "");
  endsOnStop = isEvents || (isRead && !sized);
  onAbort();
  const relayed = relay(answer.body, aborter, isEvents, freeSlot);
  abortWhenDropped(relayed, aborter);
  return reply.own(new Response(relayed, init));
}
