import assert from "node:assert/strict";
import { test } from "node:test";
import { startHub } from "../support/hub.ts";
import { until } from "../support/mod.ts";

/** Two hubs on one backplane, whose clients join `?number=` or `?text=`. */
async function startHubs(t) {
  const listeners = [];
  const published = [];
  const options = {
    onOpen: (client) => client.join(client.query("text") ?? Number(client.query("number"))),
    backplane: {
      publish: (message) => published.push(message) && listeners.forEach((hear) => hear(message)),
      subscribe: (listener) => listeners.push(listener),
    },
  };
  const [here, there] = [await startHub(t, options), await startHub(t, options)];
  const sockets = await Promise.all(
    [here, there].flatMap(({ open }) =>
      ["number=7", "text=7", "text=07"].map((query) => open(`/a?${query}`))
    ),
  );
  await until(() => here.hub.clients.size + there.hub.clients.size === 6);
  const heard = async () => {
    here.hub.broadcast("end");
    await until(() => sockets.every(({ messages }) => messages.at(-1) === "end"));
    return sockets.map(({ messages }) => messages.slice(0, -1).join(""));
  };
  const find = (name) =>
    [...here.hub.clients.values()].find((client) => client.query(name) === "7");
  return { hub: here.hub, published, heard, find };
}

test("a number and its text name one room, across a backplane too", async (t) => {
  const { hub, published, heard, find } = await startHubs(t);
  hub.broadcast("a", { room: 7 });
  hub.broadcast("b", { room: "7" });
  hub.sendToRoom(7n, "c");
  find("number").leave("7");
  find("text").leave(7);
  hub.sendToRoom(7, "d");
  assert.deepEqual(await heard(), ["abc", "abc", "", "abcd", "abcd", ""]);
  assert.deepEqual(
    published.slice(0, 3).map((text) => JSON.parse(text)).map(({ porch, room }) => [porch, room]),
    [[1, 7], [1, "7"], [1, "7"]],
  );
});

test("sendToRoom reaches its room, and never everyone by mistake", async (t) => {
  const { hub, heard, find } = await startHubs(t);
  for (const room of [undefined, null, NaN, {}, ["7"], true]) {
    assert.throws(() => hub.sendToRoom(room, "secret"), /TypeError: Cannot send to the room/);
  }
  assert.throws(() => hub.sendToRoom("7"), /string or Uint8Array/);
  assert.throws(() => hub.sendToRoom("7", "secret", { room: undefined }), /option "room"/);
  hub.sendToRoom("7", "a", { except: find("text") });
  hub.sendToRoom(0, "nobody");
  hub.sendToRoom("", "nobody");
  hub.broadcast("b", { room: undefined });
  assert.deepEqual(await heard(), ["ab", "b", "b", "ab", "ab", "b"]);
});

test("a client knows the query of its handshake", async (t) => {
  const { hub, open } = await startHub(t);
  await open("/a?name=J%C3%B6rg+M&name=second&empty=&bad=%F6");
  const client = await until(() => [...hub.clients.values()][0]);
  assert.deepEqual(["name", "empty", "none"].map((name) => client.query(name)), [
    "Jörg M",
    "",
    undefined,
  ]);
  assert.throws(() => client.query("bad"), /not UTF-8/);
  assert.throws(() => client.query(), /pass a name/);
});
