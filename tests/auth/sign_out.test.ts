import assert from "node:assert/strict";
import { test } from "node:test";
import {
  auth,
  basicAuth,
  Channel,
  chunked,
  Jwt,
  permit,
  proxy,
  Router,
  Sessions,
  sse,
  tokenOf,
  WebSocketHub,
} from "../../mod.ts";
import { openEvents } from "../support/events.ts";
import { ask, assertProblem, start, until } from "../support/mod.ts";
import { openSocket } from "../support/sockets.ts";

const NEVER_MS = 3_600_000;
const userId = (user) => user.id;
const bearer = (token) => ({ authorization: `Bearer ${token}` });

function sharedStore() {
  const records = new Map();
  const store = {
    records,
    reads: 0,
    get(key) {
      store.reads++;
      if (store.isDown) throw new Error("The store is down");
      return records.get(key);
    },
    set: (key, record) => records.set(key, record),
    delete: (key) => records.delete(key),
  };
  return store;
}

async function startLive(t, verifier, recheckMs) {
  const channel = new Channel();
  const hub = new WebSocketHub({ onMessage: (client, data) => client.send(data) });
  const held = [];
  const untilAborted = (ctx) => new Promise((done) => ctx.signal.addEventListener("abort", done));
  const live = new Router()
    .get("/socket", hub.upgrade)
    .get("/events", channel.sse)
    .get("/poll", (ctx) => (held.push(ctx.path), channel.poll(ctx)))
    .post("/answer", (ctx) => sse(ctx, () => untilAborted(ctx)))
    .get(
      "/export",
      (ctx) => chunked(ctx, async (out) => (await out.write("a"), untilAborted(ctx))),
    );
  const upstream = await start(t, new Router().mount("/behind", live));
  const app = new Router().use(auth(verifier, { recheckMs })).mount("/", live)
    .all("/behind/*", proxy(upstream.url))
    .post("/logout", async (ctx) => {
      await verifier.revoke(tokenOf(ctx));
      return { aborted: ctx.signal.aborted };
    });
  const server = await start(t, app);
  const socket = (token, path = "/socket") =>
    openSocket(t, server.wsUrl + path, { headers: bearer(token) });
  return Object.assign(server, { channel, held, socket });
}

async function assertLive(socket) {
  socket.send("still here");
  assert.equal(await socket.next(), "still here");
}

test("signing out ends that token's sockets, streams and polls at once, and no others", async (t) => {
  const sessions = new Sessions();
  const server = await startLive(t, sessions, NEVER_MS);
  const [token, other] = [await sessions.create({ id: 1 }), await sessions.create({ id: 1 })];
  const headers = bearer(token);
  const [socket, kept] = [await server.socket(token), await server.socket(other)];
  const tunnel = await server.socket(token, "/behind/socket");
  const events = await openEvents(t, `${server.url}/events`, headers);
  const proxied = await openEvents(t, `${server.url}/behind/events`, headers);
  const download = await openEvents(t, `${server.url}/export`, headers);
  const answer = await server.fetch("/answer", { method: "POST", headers });
  const { cursor } = await (await server.fetch("/poll", { headers })).json();
  const poll = server.fetch(`/poll?after=${cursor}`, { headers });
  await until(() => server.held.length === 2);

  const logout = await server.fetch("/logout", { method: "POST", headers });
  assert.deepEqual(await logout.json(), { aborted: false });
  server.channel.publish("secret");
  assert.deepEqual([(await socket.closed)[0], (await tunnel.closed)[0]], [4401, 4401]);
  assert.deepEqual([await events.finished, await download.finished], ["ended", "cut"]);
  await proxied.finished;
  assert.deepEqual([events.events, proxied.events], [[], []]);
  assert.doesNotMatch(await answer.text(), /data/);
  assert.deepEqual((await (await poll).json()).events, []);
  await assertLive(kept);
});

test("a sign-out elsewhere ends a socket at the next check, and an outage does not", async (t) => {
  const store = sharedStore();
  const [here, there] = [new Sessions({ store, userId }), new Sessions({ store, userId })];
  const server = await startLive(t, here, 20);
  const socket = await server.socket(await there.create({ id: 7 }));
  store.isDown = true;
  const { reads } = store;
  await until(() => store.reads > reads + 2);
  await assertLive(socket);
  store.isDown = false;
  await there.revokeUser("7");
  assert.equal((await socket.closed)[0], 4401);
});

test("a socket ends when its JWT expires, and without recheckMs it outlives its token", async (t) => {
  const jwt = new Jwt({ secret: "s".repeat(32) });
  const token = await jwt.sign({}, { ttlMs: 60_000 });
  const checked = await (await startLive(t, jwt, 20)).socket(token);
  const unchecked = await (await startLive(t, jwt)).socket(token);
  const { now } = Date;
  Date.now = () => now() + 120_000;
  t.after(() => void (Date.now = now));
  assert.equal((await checked.closed)[0], 4401);
  await assertLive(unchecked);
});

test("a token that is revoked while its handshake is being checked opens nothing lasting", async (t) => {
  const sessions = new Sessions();
  const verifier = {
    onRevoke: (listener) => sessions.onRevoke(listener),
    async verify(token) {
      const user = await sessions.verify(token);
      if (user) await sessions.revoke(token);
      return user;
    },
  };
  const server = await startLive(t, verifier, NEVER_MS);
  const socket = server.socket(await sessions.create({}));
  const code = await socket.then(async ({ closed }) => (await closed)[0], () => "refused");
  assert.ok(code === 4401 || code === "refused", code);
});

test("revokeUser ends a user's sessions so far, also those from before userId", async (t) => {
  for (const store of [sharedStore(), undefined]) {
    const sessions = new Sessions({ store, userId });
    const server = await startLive(t, sessions, NEVER_MS);
    const earlier = await (store ? new Sessions({ store }) : sessions).create({ id: 7 });
    const bystander = await sessions.create({ id: 8 });
    const [socket, kept] = [await server.socket(earlier), await server.socket(bystander)];
    await sessions.revokeUser(7);
    const later = await sessions.create({ id: "7" });
    assert.equal((await socket.closed)[0], 4401);
    assert.deepEqual([await sessions.verify(earlier), await sessions.verify(later)], [null, {
      id: "7",
    }]);
    await sessions.revokeUser("7");
    assert.deepEqual([await sessions.verify(later), await sessions.verify(bystander)], [null, {
      id: 8,
    }]);
    await assertLive(kept);
    await assert.rejects(sessions.revokeUser(undefined), /pass an id/);
    await assert.rejects(sessions.create({ name: "no id" }), /userId must give/);
  }
  await assert.rejects(new Sessions().revokeUser(7), /pass userId/);
  for (const recheckMs of [0, "5", true]) assert.throws(() => auth(new Sessions(), { recheckMs }));
});

test("permit works under basicAuth", async () => {
  const app = new Router()
    .use(basicAuth({ verify: (role) => ({ role }), roles: { admin: ["*"] } }))
    .get("/", permit("edit"), () => "ok");
  const as = (name) => ask(app, "/", { headers: { authorization: `Basic ${btoa(`${name}:x`)}` } });
  assert.equal(await (await as("admin")).text(), "ok");
  const refused = await as("guest");
  assert.equal(refused.headers.get("www-authenticate"), null);
  await assertProblem(refused, 403, /"edit"/);
});
