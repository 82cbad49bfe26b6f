import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { test } from "node:test";
import { pathToFileURL } from "node:url";
import {
  Bridge,
  type BridgeOptions,
  type CallOptions,
  Channel,
  type ChannelLimits,
  type ChannelLog,
  type ChannelOptions,
  checkedCall,
  type Feed,
  type FeedHandlers,
  type FeedOptions,
  link,
  type Live,
  LiveValue,
  type LiveValueOptions,
  type PeerOptions,
  type ReadonlyLiveValue,
  type RemoteFeed,
  Router,
  type StandardSchema,
  Topics,
  type TopicsOptions,
} from "@porch/porch";
import * as client from "@porch/porch/client";
import { type TestPage, testServer } from "@porch/porch/testing";
import { folder, start, until } from "../0.1.0/support.ts";

const NUMBER: StandardSchema<number> = {
  "~standard": {
    validate: (value) => typeof value === "number" ? { value } : { issues: [{ message: "No" }] },
  },
};

function makeHost() {
  const limits: ChannelLimits = { history: 10, maxMembers: 5, snapshotTimeoutMs: 30_000 };
  const theme = new LiveValue(1, { pollTimeoutMs: 1000 } satisfies LiveValueOptions);
  const boards = new Topics<string, string>(limits);
  const api = {
    theme: (): ReadonlyLiveValue<number> => theme,
    members: (id: number) => boards.get(id).members,
    board: checkedCall(
      [NUMBER],
      (id) => boards.get(id).feed({ snapshot: () => "first", member: "ada" } satisfies FeedOptions),
    ),
  };
  const options = {
    expose: api,
    maxSubscriptions: 10,
    maxBytesInFlight: 2 ** 24,
    maxObjects: 100_000,
    maxPendingBytes: 2 ** 24,
    maxTotalPendingBytes: 2 ** 26,
    maxTotalBufferedBytes: 2 ** 26,
  } satisfies BridgeOptions;
  return { theme, boards, api, app: new Router().mount("/_bridge", new Bridge(options).router) };
}
type Api = ReturnType<typeof makeHost>["api"];

async function follow(live: Live<Api>, { theme, boards }: ReturnType<typeof makeHost>) {
  const seen: unknown[] = [];
  const note = (item: unknown) => seen.push(item);
  const handlers: FeedHandlers<string, string> = {
    onValue: note,
    onEvent: note,
    onGap: () => note("gap"),
  };
  live.board(7).subscribe(handlers);
  live.board("7" as never).subscribe({ onError: (error) => note(error.name) });
  const store: RemoteFeed<never, number> = live.theme();
  const members = live.members(7);
  for (const feed of [store, members]) feed.subscribe(() => {});
  await until(() => seen.length === 2 && members.value?.[0] === "ada");
  boards.get("7").publish("second");
  theme.set(2);
  theme.update((value) => value + 1);
  await until(() => seen.length === 3 && store.value === 3);
  assert.deepEqual([seen.sort(), boards.size], [["ValidationError", "first", "second"], 1]);
  boards.close();
}

test("0.3.0: a page follows values, events and members", async () => {
  const host = makeHost();
  await using t = await testServer(host.app);
  const page: TestPage<Api> = await t.connect<Api>();
  await follow(page.live, host);
});

test("0.3.0's client.js follows them too", async () => {
  using dir = folder({
    "client.mjs": readFileSync(new URL("stored/client.js.txt", import.meta.url)),
  });
  const { connect } = await import(pathToFileURL(join(dir.path, "client.mjs")).href);
  const host = makeHost();
  await using site = await start(host.app);
  const page = connect({ url: `${site.url}/_bridge` });
  await follow(page.live, host).finally(() => page.close());
});

test("0.3.0: a link carries feeds", async () => {
  const host = makeHost();
  const { port1, port2 } = new MessageChannel();
  const options = {
    expose: host.api,
    maxSubscriptions: 10,
    maxBytesInFlight: 2 ** 24,
  } satisfies PeerOptions;
  const [far, near] = [link(port1, options), link<Api>(port2)];
  try {
    await follow(near.live, host);
  } finally {
    for (const end of [near, far, port1, port2]) end.close();
  }
});

test("0.3.0: a refused page waits for reconnect, and a command is not kept for later", async () => {
  let token = "wrong";
  const refusals: number[] = [];
  const app = new Router()
    .use((ctx, next) => ctx.header("x-token") === "right" ? next() : ctx.status(401))
    .mount("/b", new Bridge({ expose: { ping: () => "pong" } }).router);
  await using site = await start(app);
  const shared = {
    headers: () => ({ "x-token": token }),
    onRefused: (status: number) => refusals.push(status),
  } satisfies client.ReconnectingSocketOptions;
  const page: client.HostPeer = client.connect(
    {
      url: `${site.url}/b`,
      headers: shared.headers,
      onRefused: shared.onRefused,
      maxSubscriptions: 1,
      maxBytesInFlight: 2 ** 20,
    } satisfies client.ConnectOptions,
  );
  try {
    await assert.rejects(page.remoteWith({ whenOffline: "reject" } satisfies CallOptions).ping());
    await until(() => refusals.length > 0);
    token = "right";
    page.reconnect();
    assert.deepEqual([await page.remote.ping(), refusals], ["pong", [401]]);
  } finally {
    page.close();
  }
});

test("0.3.0: a feed's snapshot is an event named value", async () => {
  const channel = new Channel(
    { maxMembers: 1, snapshotTimeoutMs: 30_000 } satisfies ChannelOptions,
  );
  const feed: Feed = channel.feed({ snapshot: () => [1] });
  await using t = await testServer(new Router().get("/", feed.sse));
  const { event, data } = await (await t.events("/")).next();
  assert.deepEqual([event, data, feed["~feed"].version, feed["~feed"].types], [
    "value",
    "[1]",
    1,
    undefined,
  ]);
});

test("0.3.0's report of members is still read", async () => {
  const { report } = JSON.parse(readFileSync(new URL("stored/data.json", import.meta.url), "utf8"));
  let deliver: ((message: string) => void) | undefined;
  const errors: unknown[] = [];
  const log: ChannelLog = { append() {}, read: () => [] };
  const topics = new Topics(
    {
      backplane: { publish() {}, subscribe: (listener) => void (deliver = listener) },
      log: () => log,
      history: 10,
      idleMs: 60_000,
      maxMembers: 5,
      maxTopics: 5,
      memberTimeoutMs: 60_000,
      pollTimeoutMs: 1000,
      snapshotTimeoutMs: 1000,
      onError: (error) => errors.push(error),
    } satisfies TopicsOptions,
  );
  try {
    const { members } = topics.get("board");
    await until(() => deliver);
    deliver!(report);
    await until(() => members.value.length > 0);
    assert.deepEqual([members.value, errors], [[{ name: "ada" }], []]);
  } finally {
    topics.close();
  }
});
