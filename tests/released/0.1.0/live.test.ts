import assert from "node:assert/strict";
import { test } from "node:test";
import { setTimeout as sleep } from "node:timers/promises";
import {
  type Backplane,
  type BroadcastOptions,
  Channel,
  type ChannelOptions,
  chunked,
  type ChunkedOptions,
  type ChunkWriter,
  type EventWriter,
  type HubClient,
  type HubOptions,
  Router,
  type ServerEvent,
  type SocketData,
  sse,
  type SseOptions,
  WebSocketHub,
} from "@porch/porch";
import {
  ReconnectingSocket,
  type ReconnectingSocketEvents,
  type ReconnectingSocketOptions,
} from "@porch/porch/client";
import { handshake, openSocket, start, until } from "./support.ts";

test("0.1.0: chunked and sse", async () => {
  await using site = await start(
    new Router()
      .get("/lines", (ctx) =>
        chunked(ctx, async (out: ChunkWriter) => {
          await out.write("text\n");
          await out.write({ aborted: out.signal.aborted });
        }, { contentType: "application/x-ndjson", status: 201 } satisfies ChunkedOptions))
      .get("/events", (ctx) =>
        sse(ctx, async (events: EventWriter) => {
          await events.send(
            {
              data: { after: events.lastEventId },
              event: "tick",
              id: 5,
              retryMs: 900,
            } satisfies ServerEvent,
          );
          await sleep(100);
        }, { keepAliveMs: 10 } satisfies SseOptions)),
  );

  const lines = await site.fetch("/lines");
  assert.deepEqual([lines.status, lines.headers.get("content-type"), await lines.text()], [
    201,
    "application/x-ndjson",
    'text\n{"aborted":false}\n',
  ]);
  const text = await site.text("/events", { headers: { "last-event-id": "4" } });
  for (
    const line of [
      /^data: ?{"after":"4"}$/m,
      /^event: ?tick$/m,
      /^id: ?5$/m,
      /^retry: ?900$/m,
      /\n\n:/,
    ]
  ) assert.match(text, line);
});

test("0.1.0: a channel, by long-poll and by event stream", async () => {
  const channel = new Channel<number>({ history: 2, pollTimeoutMs: 10 } satisfies ChannelOptions);
  await using site = await start(
    new Router().get("/poll", channel.poll).get("/events", channel.sse),
  );
  const after = (cursor: string) => `?after=${encodeURIComponent(cursor)}`;

  const { cursor } = await site.json("/poll");
  const ids = [1, 2, 3].map((value) => channel.publish(value));
  const next = await site.json(`/poll${after(ids[1]!)}`);
  assert.deepEqual([next.events, next.gap], [[{ id: ids[2], data: 3 }], false]);
  assert.equal((await site.json(`/poll${after(cursor)}`)).gap, true);
  assert.deepEqual((await site.json(`/poll${after(next.cursor)}`)).events, []);
  const reader =
    (await site.fetch(`/events${after(ids[1]!)}`, { signal: AbortSignal.timeout(20_000) })).body!
      .getReader();
  for (let text = ""; !/^data: ?3$/m.test(text);) {
    const { done, value } = await reader.read();
    assert.ok(!done, text);
    text += new TextDecoder().decode(value);
  }
  await reader.cancel();
});

test("0.1.0: a hub", async () => {
  const clients: HubClient[] = [];
  const closes: unknown[] = [];
  const errors: unknown[] = [];
  const hub: WebSocketHub = new WebSocketHub(
    {
      maxConnections: 2,
      heartbeatMs: 30_000,
      pingText: "ping",
      maxMessageBytes: 100,
      maxBufferedBytes: 1_000_000,
      origins: ["https://app.example"],
      protocols: ["chat"],
      onOpen(client) {
        client.join(client.params.room);
        clients.push(client);
      },
      onMessage(client, data: SocketData) {
        if (data === "fail") throw "failed";
        hub.broadcast(
          data,
          { room: client.params.room, except: client } satisfies BroadcastOptions,
        );
      },
      onClose: (_client, code, reason) => closes.push([code, reason]),
      onError: (error, client) => errors.push([error, client?.id]),
    } satisfies HubOptions,
  );
  await using site = await start(
    new Router().get("/:room", (ctx, next) => (ctx.user = { name: "ada" }, next()), hub.upgrade),
  );
  const offer = { "sec-websocket-protocol": "chat" };

  assert.equal(
    await handshake(`${site.url}/a`, { ...offer, origin: "https://other.example" }),
    403,
  );
  const one = await openSocket(`${site.ws}/a`, ["chat"]);
  const two = await openSocket(`${site.ws}/a`, ["chat"]);
  await until(() => clients.length === 2);
  assert.equal(await handshake(`${site.url}/a`, { ...offer, origin: "https://app.example" }), 503);
  const [first, second] = clients as [HubClient, HubClient];
  assert.deepEqual([first.ip, first.protocol, first.user?.name, first.bufferedBytes], [
    "127.0.0.1",
    "chat",
    "ada",
    0,
  ]);
  assert.equal(hub.clients.get(first.id), first);

  for (const data of ["ping", new Uint8Array([1, 2]), "fail"]) one.socket.send(data);
  await until(() => errors.length);
  second.leave("a");
  hub.broadcast("room", { room: "a" });
  hub.broadcast("all", { room: undefined });
  assert.deepEqual([hub.send(first.id, "one"), second.send("two"), hub.send("nobody", "x")], [
    true,
    true,
    false,
  ]);
  await until(() => one.heard.includes("one") && two.heard.includes("two"));
  assert.deepEqual([one.heard, two.heard, errors], [["pong", "room", "all", "one"], [
    [1, 2],
    "all",
    "two",
  ], [["failed", first.id]]]);

  first.close(4001, "Bye");
  await until(() => one.code && closes.length);
  assert.deepEqual([one.code, closes], [4001, [[4001, "Bye"]]]);
  two.socket.send("x".repeat(101));
  await until(() => two.code);
  assert.equal(two.code, 1009);
});

test("0.1.0: a backplane joins two hubs", async () => {
  const listeners = new Set<(message: string) => void>();
  const backplane: Backplane = {
    publish: (message) => listeners.forEach((listener) => listener(message)),
    subscribe(listener) {
      listeners.add(listener);
      return () => listeners.delete(listener);
    },
  };
  const [here, there] = [
    new WebSocketHub({ backplane } satisfies HubOptions),
    new WebSocketHub({ backplane }),
  ];
  await using site = await start(new Router().get("/", here.upgrade));
  const client = await openSocket(site.ws);
  await until(() => here.clients.size);
  there.broadcast("far");
  await until(() => client.heard.length);
  here.close();
  await until(() => client.code && listeners.size === 1);
  assert.deepEqual([client.heard, client.code], [["far"], 1001]);
});

test("0.1.0: a ReconnectingSocket queues, and connects again", async () => {
  const hub = new WebSocketHub({
    pingText: "ping",
    protocols: ["chat"],
    onMessage: (client, data) => data === "drop" ? client.close(4002) : client.send(data),
  });
  await using site = await start(new Router().get("/", hub.upgrade));
  const socket = new ReconnectingSocket(
    `${site.ws}/`,
    {
      protocols: ["chat"],
      connectTimeoutMs: 10_000,
      minDelayMs: 5,
      maxDelayMs: 20,
      maxQueuedMessages: 1,
      pingText: "ping",
      heartbeatMs: 30_000,
    } satisfies ReconnectingSocketOptions,
  );
  const seen: unknown[] = [];
  try {
    socket.onopen = (event: ReconnectingSocketEvents["open"]) => seen.push(event.type);
    socket.onmessage = (event: ReconnectingSocketEvents["message"]) => seen.push(event.data);
    socket.onclose = (event: ReconnectingSocketEvents["close"]) => seen.push(event.code);
    socket.onerror = (event: ReconnectingSocketEvents["error"]) => seen.push(event.type);
    socket.send("queued");
    assert.throws(() => socket.send("too many"), RangeError);
    await until(() => seen.includes("queued"));
    assert.deepEqual([
      socket.url,
      socket.readyState,
      socket.protocol,
      socket.binaryType,
      socket.bufferedAmount,
      socket.retryDelayMs,
    ], [`${site.ws}/`, 1, "chat", "arraybuffer", 0, undefined]);
    socket.send("drop");
    await until(() => seen.length >= 4);
    assert.deepEqual(seen, ["open", "queued", 4002, "open"]);
  } finally {
    socket.close(1000, "Done");
  }
  assert.equal(socket.readyState, 3);
});
