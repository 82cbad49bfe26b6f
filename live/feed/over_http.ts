// The two transports of a feed that are plain responses: an event stream, and a long-poll.
import {
  type FeedSource,
  type Item,
  newKey,
  type SubscribeRequest,
  type Subscription,
  type Update,
} from "../../client/feeds/source.ts";
import type { Context } from "../../context/types.ts";
import { joinBytes } from "../../engines/socket.ts";
import { HttpError, quote } from "../../http/errors.ts";
import { CURSOR, frameOf } from "../channel/history.ts";
import { DEFAULT_KEEP_ALIVE_MS, eventBytes, eventResponse, isStopping } from "../live_body.ts";

/** The header that gives the version of both formats. */
const VERSION = ["porch-feed", "1"] as const;
/** One poll's reply stops growing here. Its cursor leads on to the rest. */
const MAX_POLL_BYTES = 1024 * 1024;
/**
 * Streams share an event's bytes, but each has its own queue. One that is this far behind is sent no
 * more, and catches up from the history when it reads again.
 */
const MAX_UNREAD_CHUNKS = 2000;
const POLL_INIT = { headers: { "content-type": "application/json", "cache-control": "no-store" } };
/** A member's cursor also carries its key and attempt, since a client sends back nothing else. */
const WITH_KEY = /^([^.]*)\.([\da-f]{16})\.(\d{1,15})$/;

function readRequest(text: string | undefined, isPoll: boolean): SubscribeRequest {
  const [, cursor = text, key = newKey(), attempt = -1] = WITH_KEY.exec(text ?? "") ?? [];
  return { cursor: cursor || undefined, key, attempt: Number(attempt) + 1, isPoll };
}

function withKey(cursor: string, { key, attempt }: SubscribeRequest): string {
  return `${cursor}.${key}.${attempt}`;
}

function eventsOf(update: Update): Uint8Array {
  const { type, cursor: id, items } = update;
  if (type === "gap") return eventBytes({ event: "gap", id, data: {} });
  if (type === "value") return eventBytes({ event: "value", id, data: items[0]!.json });
  return items.length === 0 ? eventBytes({ id }) : joinBytes(items.map(frameOf));
}

/** An update as an event stream has it. */
function chunkOf(update: Update): Uint8Array {
  const encodings = update.encodings ??= new Map();
  let chunk = encodings.get("sse");
  if (!chunk) encodings.set("sse", chunk = eventsOf(update));
  return chunk;
}

/** Answers an EventSource, from `Last-Event-ID` or `?after=`. */
export function streamFeed(ctx: Context, source: FeedSource): Response {
  const request = readRequest(ctx.header("last-event-id") || ctx.query("after"), false);
  // Made before the response opens, so that a page gets whatever happens after its "open" event.
  const subscription: Flushable = source.open(request);
  ctx.setHeader(...VERSION);
  return eventResponse(ctx, DEFAULT_KEEP_ALIVE_MS, {
    start: (body) =>
      new Promise<void>((resolve, reject) => {
        subscription.start({
          isEager: true,
          send(update) {
            body.push(chunkOf(update));
            if (subscription.usesKey) {
              body.push(eventBytes({ id: withKey(update.cursor, request) }));
            }
            return body.unreadChunks < MAX_UNREAD_CHUNKS;
          },
          room: () => body.room(0),
          // A browser comes back after a stream that has ended, but not after an error status.
          interrupt: () => resolve(),
          fail: (error) =>
            error instanceof HttpError && error.status === 503 ? resolve() : reject(error),
        });
      }),
    flush: () => subscription.flush?.(),
    release: () => void subscription.stop(),
  });
}

/** A subscription to a feed that holds updates until the end of their turn. */
interface Flushable extends Subscription {
  flush?(): void;
}

/** Answers a poll as soon as there is something after `?after=`, or with nothing at the timeout. */
export async function answerPoll(
  ctx: Context,
  source: FeedSource,
  timeoutMs: number,
): Promise<Response> {
  const after = ctx.query("after");
  const request = readRequest(after, true);
  if (after && !CURSOR.test(request.cursor ?? "")) {
    const why = `${quote(after)} is not a cursor. Leave it out to get one`;
    throw new HttpError(400, `Cannot read query parameter "after": ${why}`);
  }
  const subscription: Flushable = source.open(request);
  let reply = await collect(ctx, subscription, request, timeoutMs);
  // Whoever has been signed out gets nothing more. A stopping server hands over what it has.
  if (ctx.signal.aborted && !isStopping(ctx)) reply = emptyReply(request);
  const { events, value, gap } = reply;
  const cursor = subscription.usesKey && reply.cursor
    ? withKey(reply.cursor, request)
    : reply.cursor;
  const list = events.map(({ id, json }) => `{"id":"${id}","data":${json}}`);
  const more = value ? `,"value":${value.json}` : "";
  ctx.setHeader(...VERSION);
  return ctx.text(`{"events":[${list}],"cursor":"${cursor}","gap":${gap}${more}}`, POLL_INIT);
}

interface PollReply {
  readonly events: Item[];
  value?: Item;
  cursor: string;
  gap: boolean;
}

function emptyReply({ cursor = "" }: SubscribeRequest): PollReply {
  return { events: [], cursor, gap: false };
}

/** Follows a feed for as long as one poll lasts. */
async function collect(
  ctx: Context,
  subscription: Flushable,
  request: SubscribeRequest,
  timeoutMs: number,
): Promise<PollReply> {
  const { promise, resolve, reject } = Promise.withResolvers<void>();
  const reply = emptyReply(request);
  const waits = request.cursor !== undefined && ctx.method !== "HEAD";
  const finish = (): void => resolve();
  let timer: ReturnType<typeof setTimeout> | undefined;
  let size = 0;
  let isFull = false;
  subscription.start({
    send({ type, cursor, items }) {
      // A gap or value comes before a reply's events, so after one it waits for the next poll.
      isFull ||= type !== "events" && reply.events.length > 0;
      if (isFull) return true;
      reply.cursor = cursor;
      if (type === "gap") reply.gap = true;
      else if (type === "value") reply.value = items[0];
      else {
        for (const item of items) {
          reply.events.push(item);
          if ((size += item.json.length) < MAX_POLL_BYTES) continue;
          isFull = true;
          reply.cursor = item.id;
          break;
        }
      }
      // All that is ready is sent before the reply is made.
      if (!waits || type !== "events" || items.length > 0) finish();
      else timer ??= setTimeout(finish, timeoutMs);
      return true;
    },
    room: () => isFull ? new Promise(() => {}) : undefined,
    interrupt: (cause) => cause ? reject(cause) : finish(),
    fail: reject,
  });
  if (ctx.signal.aborted) finish();
  ctx.signal.addEventListener("abort", finish);
  try {
    await promise;
    if (ctx.signal.aborted) subscription.flush?.();
    return reply;
  } finally {
    clearTimeout(timer);
    subscription.stop();
  }
}
