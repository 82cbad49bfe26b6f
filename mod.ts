/**
 * Porch is the server you put inside your own program: an API, seekable files, uploads, live
 * updates, a WebSocket hub, sign-in and a bridge to a web page. It behaves the same on Deno and Bun.
 *
 * ```ts no-run
 * import { Router, serve, serveDir, WebSocketHub } from "@porch/porch";
 *
 * const chat = new WebSocketHub({ onMessage: (_client, data) => chat.broadcast(data) });
 * const app = new Router()
 *   .get("/api/users/:id<int>", (ctx) => ({ id: ctx.params.id }))
 *   .get("/chat", chat.upgrade)
 *   .get("/*", serveDir("public"));
 * const server = await serve(app, { port: 8080 });
 * console.log(server.url);
 * ```
 *
 * @module
 */

// Router, context and server
export { Router } from "./router.ts";
export type {
  ErrorHandler,
  FetchHandler,
  Handler,
  Middleware,
  Next,
  ParamsOf,
  RouteChain,
  RouteInfo,
} from "./routing/types.ts";
export type {
  Context,
  Cookies,
  SchemaResult,
  StandardSchema,
  Untyped,
  User,
} from "./context/types.ts";
export type { CookieOptions } from "./http/cookies.ts";
export { HttpError, type HttpErrorOptions } from "./http/errors.ts";
export { serve, type ServeOptions, type Server } from "./server.ts";

// Files
export { serveDir, serveFile, type ServeFileOptions } from "./file_server.ts";
export type { ServeDirOptions } from "./files/dir.ts";
export type { FileOptions } from "./files/locate.ts";
export { followFile, type FollowFileOptions } from "./files/follow.ts";
export { contentType } from "./http/media_types.ts";

// Live
export {
  chunked,
  type ChunkedOptions,
  type ChunkWriter,
  type EventWriter,
  sse,
  type SseOptions,
} from "./stream.ts";
export type { ServerEvent } from "./http/sse.ts";
export { Channel, type ChannelOptions } from "./live/channel.ts";
export { type BroadcastOptions, type HubOptions, WebSocketHub } from "./ws.ts";
export type { HubClient, SocketData } from "./live/client.ts";
export type { Backplane } from "./live/backplane.ts";

// Features that stand on the above
export * from "./uploads/mod.ts";
export * from "./auth/mod.ts";
export * from "./middleware/mod.ts";
export * from "./bridge/mod.ts";
export {
  controller,
  type ControllerDecorator,
  controllers,
  discoverControllers,
  route,
  type RouteDecorator,
} from "./controller.ts";
