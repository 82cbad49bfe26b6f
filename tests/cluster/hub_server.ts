// A hub on the cluster example's backplane. It takes that example's flags.
import process from "node:process";
import { Router, serve, WebSocketHub } from "@porch/porch";
import { connectRedis } from "../../examples/cluster/redis.ts";

const redis = await connectRedis(process.argv.at(-1));
const hub = new WebSocketHub({
  backplane: redis.backplane("broadcasts"),
  onOpen: (client) => client.join(client.params.room),
  onMessage: (client, text) => hub.sendToRoom(client.params.room, text),
  onError: (error) => console.error(`Cannot share a message: ${error}`),
});
const app = new Router()
  .get("/rooms/:room", hub.upgrade)
  .post("/announce", async (ctx) => void hub.broadcast(await ctx.readText()));
const server = await serve(app, { port: 0 });
console.log(server.url);

process.once("SIGTERM", async () => {
  await server.stop();
  hub.close();
  redis.close();
});
