// A page whose sign-in ends, and calls that must not wait for a connection.
import assert from "node:assert/strict";
import { test } from "node:test";
import { connect } from "../../client/mod.ts";
import { auth, Bridge, Channel, HttpError, Router, Sessions } from "../../mod.ts";
import { follow } from "../support/feeds.ts";
import { sleep, start, until } from "../support/mod.ts";

const QUICK = { minDelayMs: 1, maxDelayMs: 2 };

async function guardedHost(t) {
  const sessions = new Sessions();
  const host = { sessions, news: new Channel(), requests: 0, status: 0, token: "", refusals: [] };
  const bridge = new Bridge({
    expose: (page) => ({ who: () => page.user.name, news: () => host.news }),
  });
  const app = new Router()
    .use((_ctx, next) => {
      host.requests++;
      if (host.status) throw new HttpError(host.status);
      return next();
    })
    .use(auth(sessions, { recheckMs: 30_000 }))
    .mount("/_bridge", bridge.router);
  const server = await start(t, app);
  host.connect = (options) => {
    const peer = connect({
      url: `${server.url}/_bridge`,
      reconnect: QUICK,
      headers: () => ({ authorization: `Bearer ${host.token}` }),
      onRefused: (status) => host.refusals.push(status),
      ...options,
    });
    t.after(() => peer.close());
    return peer;
  };
  return host;
}

test("a page that is signed out waits for reconnect(), and then catches up", async (t) => {
  const host = await guardedHost(t);
  host.token = await host.sessions.create({ name: "ada" });
  const peer = host.connect();
  const page = follow(peer.live.news());
  assert.equal(await peer.remote.who(), "ada");
  await host.sessions.revoke(host.token);
  await until(() => host.refusals.length > 0);
  host.news.publish("meanwhile");
  await assert.rejects(peer.remote.who(), {
    name: "DisconnectedError",
    message: /refused it with 401/,
  });
  // Many times the longest wait between attempts.
  await sleep(50);
  assert.deepEqual([host.refusals, host.requests, page.heard], [[401], 1, []]);
  host.token = await host.sessions.create({ name: "bo" });
  peer.reconnect();
  assert.equal(await peer.remote.who(), "bo");
  assert.deepEqual(await page.take(1), ["meanwhile"]);
});

test("a handshake's 401 or 403 is a refusal, and another status is not", async (t) => {
  const host = await guardedHost(t);
  const peer = host.connect();
  await assert.rejects(peer.remote.who(), /refused it with 401/);
  host.status = 403;
  peer.reconnect();
  await assert.rejects(peer.remote.who(), /refused it with 403/);
  host.status = 503;
  host.token = await host.sessions.create({ name: "ada" });
  peer.reconnect();
  await until(() => host.requests > 10);
  host.status = 0;
  assert.equal(await peer.remote.who(), "ada");
  assert.deepEqual(host.refusals, [401, 403]);
});

test("without onRefused a page goes on trying, and a call may refuse to wait", async (t) => {
  const host = await guardedHost(t);
  const peer = host.connect({ onRefused: undefined });
  const now = peer.remoteWith({ whenOffline: "reject" });
  await assert.rejects(now.who(), { name: "DisconnectedError", message: /whenOffline/ });
  const patient = peer.remote.who();
  await until(() => host.requests > 3);
  host.token = await host.sessions.create({ name: "ada" });
  assert.deepEqual([await patient, await now.who()], ["ada", "ada"]);
  assert.throws(() => peer.remoteWith({ whenOffline: true }), /"wait" or "reject"/);
});

test("reconnect() ends a long wait, and does nothing after close()", async (t) => {
  const host = await guardedHost(t);
  const peer = host.connect({
    onRefused: undefined,
    reconnect: { minDelayMs: 600_000, maxDelayMs: 600_000 },
  });
  // After a 401, the WebSocket of Node 24 repeats its handshake once.
  await until(() => host.requests > 0);
  host.token = await host.sessions.create({ name: "ada" });
  peer.reconnect();
  assert.equal(await peer.remote.who(), "ada");
  peer.close();
  peer.reconnect();
  await assert.rejects(peer.remote.who(), /close\(\) was called/);
});
