import { Router, WebSocketHub } from "../../mod.ts";
import { start } from "./mod.ts";
import { openSocket } from "./sockets.ts";

/** Serves a hub at "/:room". Unless told otherwise it echoes, and lists its closes in `closes`. */
export async function startHub(t, options = {}, ...middleware) {
  const closes = [];
  const hub = new WebSocketHub({
    onMessage: (client, data) => client.send(data),
    onClose: (_client, code, reason) => closes.push([code, reason]),
    ...options,
  });
  const server = await start(t, new Router().get("/:room", ...middleware, hub.upgrade));
  return {
    hub,
    server,
    closes,
    open: (path = "/a", ...rest) => openSocket(t, server.wsUrl + path, ...rest),
  };
}
