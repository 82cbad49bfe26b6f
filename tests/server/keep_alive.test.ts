// suite: slow
import assert from "node:assert/strict";
import { test } from "node:test";
import { Router, serve } from "../../mod.ts";
import { connectRaw, isDeno, onNodeEngine, sleep, start, until } from "../support/mod.ts";

const app = new Router().get("/now", () => "done").get("/later", () => sleep(1).then(() => "done"));
const replies = (client) => String(client.received).split("done").length - 1;

// One test, because it waits for longer than any engine's own timeout.
test("keepAliveMs decides how long an idle connection stays", { timeout: 120_000 }, async (t) => {
  async function idleClients(options) {
    const server = await start(t, app, options);
    return Promise.all(["/now", "/later"].map(async (path) => {
      const client = await connectRaw(server);
      t.after(client.destroy);
      const ask = () => client.write(`GET ${path} HTTP/1.1\r\nHost: localhost\r\n\r\n`);
      await ask();
      await client.response();
      return Object.assign(client, { ask, name: `${path} with ${JSON.stringify(options)}` });
    }));
  }
  const brief = await idleClients({ keepAliveMs: 500 });
  const lasting = [{ keepAliveMs: 65_000 }, { keepAliveMs: 600_000 }, { keepAliveMs: 0 }, {
    trustProxy: ["127.0.0.1"],
  }];
  const kept = (await Promise.all(lasting.map(idleClients))).flat();
  await sleep(onNodeEngine ? 25_000 : isDeno ? 1000 : 14_000);

  for (const client of kept) {
    client.ask();
    await until(() => replies(client) === 2 || client.socket.destroyed, 30_000);
    assert.equal(replies(client), 2, client.name);
  }
  // Deno's own server never closes an idle connection.
  if (onNodeEngine || !isDeno) {
    await until(() => brief.every(({ socket }) => socket.destroyed), 30_000);
  }
});

test("keepAliveMs must be a duration", async () => {
  for (const keepAliveMs of ["65000", -1, NaN]) {
    await assert.rejects(serve(app, { port: 0, keepAliveMs }), /as keepAliveMs: pass milliseconds/);
  }
});
