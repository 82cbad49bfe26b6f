// A programmer's mistakes, which must never pass in silence.
import assert from "node:assert/strict";
import { test } from "node:test";
import { connect, link, ReconnectingSocket } from "../../client/mod.ts";
import { Bridge } from "../../mod.ts";
import { assertChecksOptions } from "../support/mistakes.ts";

test("an option that does not exist throws, with the ones that do", async () => {
  await assertChecksOptions({
    Bridge: (options) => new Bridge(options),
  });
});

test("an option of the wrong type throws at set-up", () => {
  const url = "ws://127.0.0.1:1";
  for (
    const name of [
      "onConnect",
      "onMessage",
      "onDisconnect",
      "onError",
      "maxSubscriptions",
      "maxBytesInFlight",
    ]
  ) {
    const options = { [name]: "text" }, error = new RegExp(`as ${name}: `);
    assert.throws(() => new Bridge(options), error);
    assert.throws(() => connect({ url, ...options }), error);
    assert.throws(() => link({}, options), error);
  }
  for (const name of ["allowEvaluate", "onRefused", "headers"]) {
    assert.throws(() => connect({ url, [name]: "false" }), new RegExp(`as ${name}: `));
  }
  assert.throws(() => new ReconnectingSocket(url, { pingText: true }), /as pingText: /);
  assert.throws(() => new Bridge({ maxPendingBytes: "1" }), /as maxPendingBytes: /);
});
