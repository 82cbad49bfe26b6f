import assert from "node:assert/strict";
import { test } from "node:test";
import {
  Bridge,
  type BridgeOptions,
  type BridgePage,
  link,
  type LinkPort,
  type Peer,
  type PeerLimits,
  type PeerOptions,
  type Remote,
  Router,
  type ValueAt,
} from "@porch/porch";
import * as client from "@porch/porch/client";
import { handshake, start, until } from "./support.ts";

let volume = 1;
const api = {
  math: { add: (a: number, b: number) => a + b },
  echo: (value: unknown) => value,
  never: () => new Promise<void>(() => {}),
  fail(): void {
    throw new RangeError("Too far");
  },
  async *count() {
    yield* [1, 2];
  },
  get volume(): number {
    return volume;
  },
  set volume(value: number) {
    volume = value;
  },
};
type Api = typeof api;

test("0.1.0: a bridge and its page call each other", async () => {
  const hostSaw: unknown[] = [];
  const pageSaw: unknown[] = [];
  const pageApi = { upper: (text: string) => text.toUpperCase(), fail: api.fail };
  const bridge = new Bridge<typeof pageApi>(
    {
      expose: () => api,
      timeoutMs: 20_000,
      maxCallsInFlight: 10,
      maxMessageBytes: 4096,
      maxBufferedBytes: 1_000_000,
      maxConnections: 1,
      heartbeatMs: 30_000,
      origins: ["https://app.example"],
      onConnect: () => hostSaw.push("connect"),
      onMessage: (_page, message) => hostSaw.push(message),
      onError: (error) => hostSaw.push((error as Error).name),
      onDisconnect: () => hostSaw.push("disconnect"),
    } satisfies BridgeOptions<typeof pageApi>,
  );
  await using site = await start(new Router().mount("/_bridge", bridge.router));
  const host: client.Peer<Api> = client.connect<Api>(
    {
      url: `${site.url}/_bridge`,
      expose: pageApi,
      allowEvaluate: true,
      timeoutMs: 20_000,
      maxCallsInFlight: 10,
      maxMessageBytes: 2048,
      reconnect: { connectTimeoutMs: 10_000, minDelayMs: 5, maxDelayMs: 20, heartbeatMs: 30_000 },
      onConnect: () => pageSaw.push("connect"),
      onMessage: (message) => pageSaw.push(message),
      onError: (error) => pageSaw.push((error as Error).name),
      onDisconnect: () => pageSaw.push("disconnect"),
    } satisfies client.ConnectOptions,
  );
  try {
    const remote: client.Remote<Api> = host.remote;
    assert.equal(await remote.math.add(2, 3), 5);
    // @ts-expect-error: a wrong argument does not compile.
    await remote.math.add("2", 3);
    await host.set("volume", 7);
    const level: client.ValueAt<Api, "volume"> = await host.get("volume");
    assert.deepEqual([level, host.connected], [7, true]);
    assert.deepEqual(await Array.fromAsync(remote.count()), [1, 2]);
    await assert.rejects(remote.echo("x".repeat(3000)), { name: "RangeError" });
    host.send("up");
    await assert.rejects(remote.fail(), { name: "RangeError", message: "Too far" });

    const page: BridgePage<typeof pageApi> = bridge.pages[0]!;
    assert.deepEqual([typeof page.id, page.ip, page.user], ["string", "127.0.0.1", undefined]);
    page.send("down");
    assert.deepEqual([await page.remote.upper("a"), await page.evaluate("1 + 2")], ["A", 3]);
    await assert.rejects(page.remote.fail());
    const offer = (origin: string) =>
      handshake(`${site.url}/_bridge`, { origin, "sec-websocket-protocol": "porch-bridge.1" });
    assert.equal(await offer("https://app.example"), 503);

    bridge.close();
    await until(() => page.signal.aborted && hostSaw.length >= 4 && pageSaw.length >= 4);
    assert.deepEqual(hostSaw, ["connect", "up", "RangeError", "disconnect"]);
    assert.deepEqual(pageSaw, ["connect", "down", "RangeError", "disconnect"]);
  } finally {
    host.close();
  }
});

test("0.1.0: link joins two ports", async () => {
  const { port1, port2 } = new MessageChannel();
  const near: LinkPort = port1;
  const far: client.LinkPort = {
    postMessage: (message) => port2.postMessage(message),
    addEventListener: (type, listener) => port2.addEventListener(type, listener),
    removeEventListener: (type, listener) => port2.removeEventListener(type, listener),
    start: () => port2.start(),
  };
  const seen: unknown[] = [];
  const limits: PeerLimits & client.PeerLimits = { timeoutMs: 20_000 };
  const worker = link(
    near,
    {
      expose: api,
      timeoutMs: 20,
      maxCallsInFlight: 1,
      maxMessageBytes: 2048,
      onConnect: () => seen.push("connect"),
      onMessage: (message) => seen.push(message),
      onError: (error) => seen.push((error as Error).name),
      onDisconnect: () => seen.push("disconnect"),
    } satisfies PeerOptions,
  );
  const main: Peer<Api> = client.link<Api>(
    far,
    { ...limits, expose: { never: api.never } } satisfies client.PeerOptions,
  );
  try {
    const remote: Remote<Api> = main.remote;
    const sum: ReturnType<ValueAt<Api, "math.add">> = await remote.math.add(2, 3);
    assert.equal(sum, 5);
    main.send("hello");
    await assert.rejects(remote.fail());
    assert.deepEqual(seen, ["connect", "hello", "RangeError"]);
    await assert.rejects(worker.remote.never(), { name: "TimeoutError" });
    assert.throws(() => worker.send("x".repeat(3000)), RangeError);
    const pending = remote.never();
    await assert.rejects(remote.math.add(1, 1), { name: "RangeError" });
    main.close();
    await assert.rejects(pending, { name: "DisconnectedError" });
    await until(() => seen.includes("disconnect"));
  } finally {
    for (const end of [main, worker, port1, port2]) end.close();
  }
});
