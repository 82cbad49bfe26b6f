/**
 * Porch is the server you put inside your own program: an API, seekable files, uploads, live
 * updates, a WebSocket hub, sign-in and a bridge to a web page. It runs on Deno, Bun and Node.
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
export * from "./router.ts";
export * from "./server.ts";
export * from "./file_server.ts";
export * from "./stream.ts";
export * from "./ws.ts";
export * from "./uploads/mod.ts";
export * from "./auth/mod.ts";
export * from "./middleware/mod.ts";
export * from "./api/mod.ts";
export * from "./bridge/mod.ts";
export * from "./desktop/mod.ts";
export * from "./share/mod.ts";
export * from "./controller.ts";
