// A bare send loop, Bun's native publish, or birpc, each on the runtime's own WebSocket.
// The message "burst" is answered with a whole burst.
import { createBirpc } from "birpc";
import { BURST } from "./burst_messages.ts";
import { isBun, listen, port, variant } from "./listen.ts";

interface Socket {
  send(data: string): unknown;
}

const sockets = new Set<Socket>();
const repliesTo = (data: string): string[] => data === "burst" ? BURST : [data];

/** Gives what handles the socket's messages. */
function accept(socket: Socket): (data: string) => void {
  sockets.add(socket);
  let receive = (data: string): void => {
    for (const message of repliesTo(data)) for (const other of sockets) other.send(message);
  };
  if (variant === "birpc") {
    createBirpc({ add: (a: number, b: number) => a + b }, {
      post: (data) => socket.send(data),
      on: (listener) => receive = listener,
      serialize: JSON.stringify,
      deserialize: JSON.parse,
    });
  }
  return receive;
}

if (isBun) {
  const server = Bun.serve({
    hostname: "127.0.0.1",
    port: Number(port),
    fetch: (request) => server.upgrade(request, { data: {} }) ? undefined : new Response(),
    websocket: {
      open(socket) {
        socket.data.receive = accept(socket);
        if (variant === "publish") socket.subscribe("all");
      },
      message: (socket, data) =>
        variant === "publish"
          ? repliesTo(data).forEach((message) => server.publish("all", message))
          : socket.data.receive(data),
    },
  });
} else {
  listen((request) => {
    if (!request.headers.has("upgrade")) return new Response();
    const { socket, response } = Deno.upgradeWebSocket(request);
    socket.onopen = () => {
      const receive = accept(socket);
      socket.onmessage = ({ data }) => receive(data);
    };
    return response;
  });
}
