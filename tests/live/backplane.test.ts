import assert from "node:assert/strict";
import { test } from "node:test";
import { Router, WebSocketHub } from "../../mod.ts";
import { start, until } from "../support/mod.ts";
import { openSocket } from "../support/sockets.ts";

/** A hub with one client, in room "a", whose broker is `publish` and `hear`. */
async function startLinked(t, publish) {
  const linked = { errors: [] };
  linked.hub = new WebSocketHub({
    onOpen: (client) => client.join("a"),
    onError: (error) => linked.errors.push(error.message),
    backplane: { publish, subscribe: (listener) => void (linked.hear = listener) },
  });
  const server = await start(t, new Router().get("/", linked.hub.upgrade));
  linked.socket = await openSocket(t, server.wsUrl);
  await until(() => linked.hub.clients.size === 1);
  return linked;
}

test("version 1 backplane messages are written and read, and others are reported", async (t) => {
  const sent = [];
  const { hub, hear, socket, errors } = await startLinked(t, (message) => sent.push(message));
  hub.broadcast("hi", { room: "b", except: "7" });
  assert.equal(
    sent[0].replace(/[\da-f-]{36}/, "ID"),
    '{"porch":1,"from":"ID","room":"b","except":"7","text":"hi"}',
  );
  for (const other of ['{"porch":2,"from":"x","text":"no"}', '{"porch":1}', "null"]) hear(other);
  hear('{"porch":1,"from":"x","room":"a","text":"hello"}');
  hear('{"porch":1,"from":"x","bytes":"AP8="}');
  assert.equal(await socket.next(), "hello");
  assert.deepEqual([...await socket.next()], [0, 255]);
  assert.equal(errors.length, 3);
});

test("a backplane that is 16 MiB behind gets no more, until it has caught up", async (t) => {
  const broker = Promise.withResolvers();
  let taken = 0;
  const { hub, socket, errors } = await startLinked(t, () => (taken++, broker.promise));
  for (let i = 0; i < 20; i++) hub.broadcast("x".repeat(1024 * 1024), { room: "elsewhere" });
  hub.broadcast("local");
  assert.equal(await socket.next(), "local");
  assert.equal(taken, 16);
  assert.deepEqual(errors, ["Cannot share a broadcast: the backplane is too far behind"]);
  broker.resolve();
  await broker.promise;
  hub.broadcast("shared");
  assert.equal(taken, 17);
});
