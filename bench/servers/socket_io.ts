// The same work as porch_feeds.ts, on socket.io with connection state recovery. It runs on Node.
import { createServer } from "node:http";
import process from "node:process";
import { Server } from "socket.io";
import { EVENTS } from "./feed_events.ts";

const server = createServer((_request, response) => response.end());
const io = new Server(server, { connectionStateRecovery: {}, transports: ["websocket"] });
io.on("connection", (socket) => {
  socket.join("prices");
  socket.on("publish", (count) => {
    for (const event of EVENTS.slice(0, count)) io.to("prices").emit("price", event);
  });
});
server.listen(Number(process.argv[2]), "127.0.0.1");
