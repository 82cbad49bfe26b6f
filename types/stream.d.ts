/**
 * Responses that are written over time: chunked bodies, server-sent events and long-polling, and the
 * feeds that they and a bridge carry.
 *
 * ```ts
 * import { Router } from "@porch/porch/router";
 * import { Channel } from "@porch/porch/stream";
 *
 * const news = new Channel();
 * const app = new Router().get("/news", news.sse);
 * news.publish("The kettle has boiled");
 * ```
 *
 * @module
 */
import type { Context } from "./context/types.ts";
import type { ServerEvent } from "./http/sse.ts";
export type { ServerEvent } from "./http/sse.ts";
export type { ChannelLog, ChannelLogEntry } from "./live/channel/log.ts";
export { Channel, type ChannelOptions, type FeedOptions } from "./live/channel/channel.ts";
export type { ChannelLimits } from "./live/channel/state.ts";
export { Topics, type TopicsOptions } from "./live/channel/topics.ts";
export type { FeedTypes } from "./client/feeds/types.ts";
export type { Feed } from "./live/feed/feed.ts";
export { LiveValue, type LiveValueOptions, type ReadonlyLiveValue, } from "./live/feed/live_value.ts";
/** Writes the body of a {@linkcode chunked} response. */
export interface ChunkWriter {
    /** Aborts when the client leaves or the server stops. */
    readonly signal: AbortSignal;
    /**
     * Sends text or bytes, or anything else as a line of JSON. Waits while the client is behind, and
     * a writer that does not wait is cut off at 16 MiB. Gives false, and does no harm, once the
     * client has left. A write after the callback has returned is logged.
     */
    write(data: unknown): Promise<boolean>;
}
/** Options of {@linkcode chunked}. */
export interface ChunkedOptions {
    /** Default: UTF-8 plain text. */
    contentType?: string;
    /** Default: 200. */
    status?: number;
}
/** Sends the events of an {@linkcode sse} response. */
export interface EventWriter {
    /** Aborts when the client leaves or the server stops. */
    readonly signal: AbortSignal;
    /** The id of the last event that a reconnecting browser saw. */
    readonly lastEventId: string | undefined;
    /** Sends an event, or text as a "message". Waits, and gives false, as `ChunkWriter.write` does. */
    send(event: ServerEvent | string): Promise<boolean>;
}
/** Options of {@linkcode sse}. */
export interface SseOptions {
    /** How often to send a comment, so that proxies keep the stream open. Default: 15 000. 0 is off. */
    keepAliveMs?: number;
}
/**
 * Sends a body piece by piece, from a callback, a stream or an async iterable. The response ends
 * when the source does. If that fails, the error is logged and the connection is cut, so that the
 * client can tell. The callback does not run for HEAD. The headers tell proxies not to buffer or
 * compress.
 *
 * ```ts
 * import { chunked, Router } from "@porch/porch";
 *
 * new Router().get("/count", (ctx) =>
 *   chunked(ctx, async (out) => {
 *     for (let n = 1; n <= 3; n++) await out.write(`${n}\n`);
 *   }));
 * ```
 */
export declare function chunked(ctx: Context, source: ((out: ChunkWriter) => unknown) | ReadableStream | AsyncIterable<unknown>, options?: ChunkedOptions): Response;
/**
 * Sends server-sent events. The response ends when the callback does. Errors, HEAD and proxies are
 * handled as in {@linkcode chunked}.
 *
 * To send from a timer or an emitter, keep the callback pending with
 * `await new Promise((end) => events.signal.addEventListener("abort", end))`, and then clean up.
 *
 * ```ts
 * import { Router, sse } from "@porch/porch";
 *
 * new Router().get("/clock", (ctx) =>
 *   sse(ctx, async (events) => {
 *     while (await events.send({ event: "tick", data: new Date() })) {
 *       await new Promise((resolve) => setTimeout(resolve, 1000));
 *     }
 *   }));
 * ```
 */
export declare function sse(ctx: Context, produce: (events: EventWriter) => unknown, options?: SseOptions): Response;
