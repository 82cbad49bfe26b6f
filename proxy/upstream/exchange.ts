import type { RequestParts } from "../../context/parts.ts";
import { cutOff, unsizedHeadBody } from "../../engines/special_responses.ts";
import { badGateway, type Forward, gatewayTimeout } from "./forward.ts";
import { responseHeaders } from "../headers.ts";
import { requestBody } from "./request_body.ts";
import type { UpstreamResponse } from "./node_clients.ts";
import { send } from "./send.ts";
import { abortWhenDropped, takeSlot } from "./slots.ts";

/** Passes the target's body on. If it breaks off, ours fails too, so that it never looks complete. */
function relay(
  body: ReadableStream<Uint8Array>,
  aborter: AbortController,
  { mayEndEarly, stallMs, ended }: { mayEndEarly: boolean; stallMs: number; ended(): void },
): ReadableStream<Uint8Array> {
  const reader = body.getReader();
  // Once Deno has collected the request, aborting its signal no longer reaches the body.
  const release = (): void => void reader.cancel().catch(() => {});
  if (aborter.signal.aborted) release();
  else aborter.signal.addEventListener("abort", release);
  let cancelled = false;
  return new ReadableStream({
    async pull(controller) {
      const stalled = (): void => {
        mayEndEarly = false;
        aborter.abort();
      };
      const timer = stallMs > 0 ? setTimeout(stalled, stallMs) : undefined;
      const result = await reader.read().catch(() => undefined);
      clearTimeout(timer);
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
  { maxRequests, responseStallMs }: { maxRequests: number; responseStallMs: number },
): Promise<Response> {
  const { connection, reply, target } = parts;
  const { method, signal, server } = connection;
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
  const body = await requestBody(connection, parts.body, headers, sent);
  const freeSlot = takeSlot(maxRequests);
  aborter.signal.addEventListener("abort", freeSlot);
  if (!(body instanceof ReadableStream)) sent();

  // `fetch` would undo some codings and keep their headers. Asking for none stops that on Deno, and
  // `rawFetch` on Bun, so the bytes and the headers agree even if the target encodes regardless.
  headers.set("accept-encoding", "identity");
  let answer: UpstreamResponse;
  try {
    answer = await send(url, { method, headers, body, signal: aborter.signal });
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
  const init = { status, headers: responseHeaders(answer.headers, url, target) };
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
  const relayed = relay(answer.body, aborter, {
    mayEndEarly: isEvents,
    stallMs: responseStallMs,
    ended: freeSlot,
  });
  abortWhenDropped(relayed, aborter);
  return reply.own(new Response(relayed, init));
}
