import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { test } from "node:test";
import {
  type BroadcastOptions,
  Channel,
  type ChannelLog,
  type ChannelLogEntry,
  type ChannelOptions,
  type HubOptions,
  Router,
  WebSocketHub,
} from "@porch/porch";
import { openSocket, start, until } from "../0.1.0/support.ts";

function logOf(entries: ChannelLogEntry[]): ChannelLog {
  const listeners = new Set<() => void>();
  return {
    append(record) {
      entries.push({ id: `${entries.length + 1}`, record } satisfies ChannelLogEntry);
      for (const listener of listeners) listener();
    },
    read: (from, limit) => entries.slice(Number(from ?? 1) - 1).slice(0, limit),
    subscribe(listener) {
      listeners.add(listener);
      return () => listeners.delete(listener);
    },
  } satisfies ChannelLog;
}

async function poll(channel: Channel, cursor: string): Promise<unknown[]> {
  const app = new Router().get("/", channel.poll);
  const response = await app.fetch(new Request(`http://localhost/?after=${cursor}`));
  const { gap, events } = await response.json();
  return [gap, ...events.map(({ data }: { data: unknown }) => data)];
}

test("0.2.0: ordered handlers, numeric rooms, sendToRoom and a client's query", async () => {
  const hub: WebSocketHub = new WebSocketHub(
    {
      ordered: true,
      async onOpen(client) {
        await new Promise((resolve) => setTimeout(resolve, 20));
        client.join(Number(client.query("room")));
      },
      onMessage(client, data) {
        hub.sendToRoom("7", "not to the sender", { except: client });
        hub.sendToRoom("7", data);
        hub.broadcast("end", { room: 7 } satisfies BroadcastOptions);
      },
    } satisfies HubOptions,
  );
  await using site = await start(new Router().get("/", hub.upgrade));
  const { socket, heard } = await openSocket(`${site.ws}/?room=7`);
  socket.send("hello");
  await until(() => heard.includes("end"));
  assert.deepEqual(heard, ["hello", "end"]);
});

test("0.2.0: two channels share a log", async () => {
  const errors: unknown[] = [];
  const options = {
    log: logOf([]),
    onError: (error) => errors.push(error),
  } satisfies ChannelOptions;
  const [here, there] = [new Channel(options), new Channel(options)];
  const cursor: string = here.publish("first");
  await here.publishAndWait("second");
  assert.deepEqual(await poll(there, cursor), [false, "second"]);
  await Promise.all([here.close(), there.close()]);
  assert.deepEqual(errors, []);
});

test("0.2.0: a stored log and its cursor still open", async () => {
  const stored = readFileSync(new URL("./stored/channel_log.json", import.meta.url), "utf8");
  const { cursor, entries } = JSON.parse(stored);
  const channel = new Channel({ log: logOf(entries) });
  assert.deepEqual(await poll(channel, cursor), [false, "Grüße\nin lines", { n: 1 }]);
  await channel.close();
});
