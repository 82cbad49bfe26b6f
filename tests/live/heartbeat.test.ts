import assert from "node:assert/strict";
import { test } from "node:test";
import { startHub } from "../support/hub.ts";
import { isDeno, onNodeEngine, until } from "../support/mod.ts";
import { openSilentSocket } from "../support/sockets.ts";

const skip = isDeno && !onNodeEngine && "Deno's own sockets keep their heartbeat to themselves";
const MIB = 1 << 20;
const PING = 0x89;
const MASKED_PONG = Uint8Array.of(0x8a, 0x80, 0, 0, 0, 0);

/** Reads 4 MB a second, and answers a ping when it gets to it. No message may hold a ping's byte. */
function readSlowly(socket) {
  const reader = { bytes: 0 };
  socket.on("data", (chunk) => {
    reader.bytes += chunk.length;
    if (chunk.includes(PING)) socket.write(MASKED_PONG);
    socket.pause();
    setTimeout(() => socket.resume(), chunk.length / 4000);
  });
  return reader;
}

for (const [count, size] of [[1, 10 * MIB], [160, MIB / 16]]) {
  test(
    `a slow reader of ${count} × ${size} bytes is not dropped as silent`,
    { skip },
    async (t) => {
      const { hub, server, closes } = await startHub(t, { heartbeatMs: 300 });
      const { socket } = await openSilentSocket(t, server, "/a");
      socket.removeAllListeners("data");
      const reader = readSlowly(socket);
      await until(() => hub.clients.size === 1);
      for (let n = 0; n < count; n++) hub.broadcast(new Uint8Array(size));
      await until(() => reader.bytes >= count * size || closes.length > 0, 60_000);
      assert.deepEqual(closes, []);
    },
  );
}

test("a peer that stops reading is dropped, though we go on sending to it", { skip }, async (t) => {
  const { hub, server, closes } = await startHub(t, { heartbeatMs: 50 });
  (await openSilentSocket(t, server, "/a")).socket.pause();
  await until(() => hub.clients.size + closes.length === 1);
  hub.broadcast(new Uint8Array(10 * MIB));
  await until(() => hub.broadcast("more") ?? closes.length > 0);
  assert.equal(closes[0][0], 1006);
});
