import assert from "node:assert/strict";
import { test } from "node:test";
import { Buffer } from "node:buffer";
import { createHash } from "node:crypto";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { pathToFileURL } from "node:url";
import {
  Bridge,
  type CompletedUpload,
  Jwt,
  resumableUploads,
  Router,
  Sessions,
  verifyPassword,
  WebSocketHub,
} from "@porch/porch";
import { folder, openSocket, start, until } from "./support.ts";

const read = (name: string) => readFileSync(new URL(`stored/${name}`, import.meta.url));
const data = JSON.parse(String(read("data.json")));

test("0.1.0's half-finished upload resumes", async () => {
  // The files are written anew, because an upload's life counts from its modification time.
  using dir = folder(
    Object.fromEntries(
      Object.entries<string>(data.tus.base64Files).map((
        [name, bytes],
      ) => [name, Buffer.from(bytes, "base64")]),
    ),
  );
  const done: CompletedUpload[] = [];
  await using site = await start(
    new Router().mount(
      "/up",
      resumableUploads({ dir: dir.path, onComplete: (upload) => done.push(upload) }),
    ),
  );
  const { pathname } = new URL(data.tus.location, site.url);
  const tus = { "tus-resumable": "1.0.0" };
  const whole = Uint8Array.from({ length: 256 }, (_, index) => index);

  const { headers } = await site.fetch(pathname, { method: "HEAD", headers: tus });
  assert.deepEqual([headers.get("upload-offset"), headers.get("upload-length")], ["128", "256"]);
  assert.equal(
    await site.status(pathname, {
      method: "PATCH",
      headers: {
        ...tus,
        "upload-offset": "128",
        "content-type": "application/offset+octet-stream",
      },
      body: whole.slice(128),
    }),
    204,
  );
  assert.deepEqual(done.map(({ metadata }) => metadata.filename), ["größe.bin"]);
  assert.deepEqual([...readFileSync(done[0]!.path)], [...whole]);
});

test("0.1.0's session signs in, and can be revoked", async () => {
  const store = new Map(Object.entries<string>(data.session.records));
  const sessions = new Sessions({
    store: {
      get: (key) => store.get(key),
      set: (key, record) => store.set(key, record),
      delete: (key) => store.delete(key),
    },
  });
  assert.deepEqual(await sessions.verify(data.session.token), { name: "Jörg", role: ["admin"] });
  await sessions.revoke(data.session.token);
  assert.equal(await sessions.verify(data.session.token), null);
});

test("0.1.0's password hash takes its password, and no other", async () => {
  assert.equal(await verifyPassword("correct hörse".normalize("NFD"), data.passwordHash), true);
  assert.equal(await verifyPassword("correct horse", data.passwordHash), false);
});

test("0.1.0's JWT verifies", async () => {
  const jwt = new Jwt({ secret: data.jwt.secret, issuer: "shop", audience: "api" });
  assert.equal((await jwt.verify(data.jwt.token))?.sub, "Jörg");
});

test("0.1.0's backplane messages reach their rooms", async () => {
  let deliver: ((message: string) => void) | undefined;
  const hub = new WebSocketHub({
    backplane: { publish() {}, subscribe: (listener) => void (deliver = listener) },
    onOpen: (client) => client.join("lobby"),
  });
  await using site = await start(new Router().get("/", hub.upgrade));
  const client = await openSocket(site.ws);
  await until(() => deliver && hub.clients.size);
  for (const message of data.backplane) deliver!(message);
  // A client's id is new in each run, so put this one's in place of the stored one.
  deliver!(data.backplane[1].replace("another-client", [...hub.clients.keys()][0]));
  hub.broadcast("End");
  await until(() => client.heard.includes("End"));
  assert.deepEqual(client.heard, ["Grüße", [0, 128, 255], "End"]);
});

// That script needs a CloseEvent, which Node 22 lacks. The release did not run on Node.
globalThis.CloseEvent ??= function (type: string, init: object) {
  return Object.assign(new Event(type), init);
} as never;

test("0.1.0's client.js talks to a bridge, in both directions", async () => {
  const script = read("client.js.txt");
  assert.equal(createHash("sha256").update(script).digest("hex"), data.clientSha256);
  using dir = folder({ "client.mjs": script });
  const { connect } = await import(pathToFileURL(join(dir.path, "client.mjs")).href);
  const heard: unknown[] = [];
  let level = 0;
  const expose = {
    nested: { echo: (value: unknown) => value },
    fail() {
      throw Object.assign(new RangeError("Too far"), { code: 7 });
    },
    // More items than a stream may run ahead, so that the reader has to ask for the rest.
    async *count(end: number) {
      for (let item = 0; item < end; item++) yield item;
    },
    get level() {
      return level;
    },
    set level(value) {
      level = value;
    },
  };
  const bridge = new Bridge({
    expose,
    timeoutMs: 10_000,
    onMessage: (_page, message) => heard.push(message),
  });
  await using site = await start(new Router().mount("/_bridge", bridge.router));
  const host = connect({
    url: `${site.url}/_bridge`,
    expose,
    allowEvaluate: true,
    timeoutMs: 10_000,
    onMessage: (message: unknown) => heard.push(message),
  });
  const values = [{ text: "Grüße", list: [1, null, true] }, [
    undefined,
    NaN,
    -Infinity,
    -0,
    255n,
    new Date(0),
    new Map([[1, new Set([2])]]),
  ], [new Uint8Array([0, 255]), new Float64Array([1.5]), new Uint8Array([7]).buffer]];
  try {
    await host.remote.nested.echo(0);
    const page = bridge.pages[0]!;
    for (const [index, peer] of [host, page].entries()) {
      peer.send(index);
      for (const value of values) assert.deepEqual(await peer.remote.nested.echo(value), value);
      await assert.rejects(peer.remote.fail(), { name: "RangeError", message: "Too far", code: 7 });
      await assert.rejects(peer.remote.missing(), { name: "TypeError" });
      assert.deepEqual(await Array.fromAsync(peer.remote.count(100)), [...Array(100).keys()]);
      for await (const item of peer.remote.count(Infinity)) if (item === 2) break;
      await peer.set("level", index + 1);
      assert.deepEqual([await peer.get("level"), level], [index + 1, index + 1]);
    }
    assert.deepEqual([heard, await page.evaluate("1 + 2")], [[0, 1], 3]);
    page.close();
    await until(() => !host.connected);
  } finally {
    host.close();
  }
});
