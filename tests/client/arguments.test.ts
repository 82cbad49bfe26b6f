// Callbacks, signals, Blobs and remoteWith.
import assert from "node:assert/strict";
import { getEventListeners } from "node:events";
import { readdirSync, statSync } from "node:fs";
import { test } from "node:test";
import { link } from "../../client/mod.ts";
import { isNode, runProgram, sleep, tempDir, until } from "../support/mod.ts";
import { channel, pair } from "./pair.ts";

const aborted = (signal) =>
  new Promise((resolve) => {
    if (signal.aborted) resolve(signal.reason);
    signal.onabort = () => resolve(signal.reason);
  });

/** A Blob whose bytes come when the test says so. */
function slowBlob(text) {
  const { promise, resolve, reject } = Promise.withResolvers();
  const blob = Object.assign(new Blob([text]), { arrayBuffer: () => promise });
  return {
    blob,
    reject,
    release: (bytes = text) => resolve(new TextEncoder().encode(bytes).buffer),
  };
}

test("a callback runs in order, answers, and rejects once its call has ended", async (t) => {
  let kept;
  const peer = pair(t, {
    async convert({ onProgress }, ask) {
      kept = onProgress;
      for (const percent of [0, 50, 100]) onProgress(percent);
      return [await ask("a", (text) => `${text}!`), await ask().catch(String)];
    },
  });
  const seen = [];
  const result = await peer.remote.convert({ onProgress: (n) => seen.push(n) }, (q, loud) => {
    if (!q) throw new RangeError("No question");
    return loud(q);
  });
  assert.deepEqual([seen, result], [[0, 50, 100], ["a!", "RangeError: No question"]]);
  kept(1);
  await assert.rejects(kept(1), /its call has ended/);
  assert.equal(seen.length, 3);
});

test("a callback lasts as long as its call's stream", async (t) => {
  let kept;
  const peer = pair(t, {
    async *map(change) {
      kept = change;
      for (let n = 0;; n++) yield await change(n);
    },
  });
  const seen = [];
  for await (const n of peer.remote.map((n) => n * 2)) if (seen.push(n) === 3) break;
  assert.deepEqual(seen, [0, 2, 4]);
  await assert.rejects(kept(1), /call has ended/);
});

test("each use of a callback starts its call's timeout again", async (t) => {
  let now = 0;
  const original = performance.now;
  performance.now = () => now;
  t.after(() => void (performance.now = original));
  let tick;
  const peer = pair(t, { work: (f) => new Promise(() => tick = f) }, { timeoutMs: 0 }, {
    timeoutMs: 20,
  });
  let outcome;
  peer.remote.work(() => {}).catch((error) => outcome = error.name);
  await until(() => tick);
  for (now = 15; now < 60; now += 15) {
    await tick();
    await sleep(25);
  }
  assert.equal(outcome, undefined);
  now = 100;
  assert.equal(await until(() => outcome), "TimeoutError");
  await assert.rejects(tick(), /call has ended/);
});

test("functions and signals are arguments only, and are bounded", async (t) => {
  const peer = pair(t, {
    count: (items) => items.length,
    give: () => () => {},
    set handler(value) {
      value();
    },
    flood(report) {
      const results = Array.from({ length: 10_001 }, (_, n) => report(n));
      return results.at(-1).catch(String);
    },
  });
  await assert.rejects(peer.remote.give(), /of type Function/);
  await assert.rejects(peer.set("handler", () => {}), /of type Function/);
  assert.throws(() => peer.send(AbortSignal.abort()), /of type AbortSignal/);
  assert.equal(await peer.remote.count(Array(1000).fill(() => {})), 1000);
  await assert.rejects(peer.remote.count(Array(1001).fill(() => {})), /over 1000 functions/);
  let reports = 0;
  assert.match(await peer.remote.flood(() => void reports++), /10000 others are unanswered/);
  assert.equal(reports, 10_001);
});

test("a signal arrives as a signal, with its reason, and the function decides", async (t) => {
  const peer = pair(t, { wait: ({ signal }) => aborted(signal) });
  const [early, late, odd] = [1, 2, 3].map(() => new AbortController());
  const first = peer.remote.wait({ signal: early.signal });
  early.abort("before the connection");
  assert.equal(await first, "before the connection");
  assert.equal(await peer.remote.wait({ signal: early.signal }), "before the connection");

  const calls = [late, odd].map(({ signal }) => peer.remote.wait({ signal }));
  await peer.remote.ping();
  late.abort(new RangeError("Enough"));
  odd.abort(Symbol());
  assert.deepEqual((await Promise.all(calls)).map(({ name }) => name), [
    "RangeError",
    "AbortError",
  ]);
  assert.equal(getEventListeners(late.signal, "abort").length, 0);
});

test("a signal also aborts when its caller times out, cancels, stops reading or goes", async (t) => {
  const signals = [];
  const peer = pair(t, {
    done: (signal) => void signals.push(signal),
    hang: (signal) => new Promise(() => signals.push(signal)),
    async *items(signal) {
      signals.push(signal);
      yield 1;
      await aborted(signal);
    },
  });
  const { signal } = new AbortController();
  await peer.remote.done(signal);
  await assert.rejects(peer.remoteWith({ timeoutMs: 10 }).hang(signal), /no answer in 10 ms/);
  const cancel = new AbortController();
  const cancelled = peer.remoteWith({ signal: cancel.signal }).hang(signal);
  cancel.abort(new RangeError());
  await assert.rejects(cancelled, RangeError);
  for await (const _ of peer.remote.items(signal)) break;
  peer.remote.hang(signal);
  peer.close();
  await until(() => signals[4]?.aborted);
  assert.deepEqual(signals.map(({ reason }) => reason?.name), [
    undefined,
    "TimeoutError",
    "RangeError",
    "AbortError",
    "DisconnectedError",
  ]);
  assert.equal(getEventListeners(signal, "abort").length, 0);
});

test("remoteWith outlasts the peer's timeout, and its signal ends calls and streams", async (t) => {
  const answer = Promise.withResolvers();
  let runs = 0, stops = 0;
  const peer = pair(
    t,
    {
      ask: () => answer.promise,
      run: () => runs++,
      items: () => new ReadableStream({ pull: (c) => c.enqueue(1), cancel: () => void stops++ }),
    },
    {},
    { timeoutMs: 10 },
  );
  const patient = [0, 60_000].map((timeoutMs) => peer.remoteWith({ timeoutMs }).ask());
  await assert.rejects(peer.remote.ask(), { name: "TimeoutError" });
  answer.resolve("yes");
  assert.deepEqual(await Promise.all(patient), ["yes", "yes"]);

  const cancel = new AbortController();
  const remote = peer.remoteWith({ timeoutMs: 0, signal: cancel.signal });
  const [read, unread] = [await remote.items(), await remote.items()];
  await read.next();
  cancel.abort();
  for (const pending of [read.next(), unread.next(), remote.run()]) {
    await assert.rejects(pending, { name: "AbortError" });
  }
  await until(() => stops === 2);
  assert.equal(runs, 0);
  assert.throws(() => peer.remoteWith({ timeout: 1 }), /the option "timeout"/);
  assert.throws(() => peer.remoteWith({ signal: cancel }), /this signal/);
  assert.throws(() => peer.remoteWith({ timeoutMs: -1 }), RangeError);
});

test("a call that is cancelled before there is a connection is never sent", async (t) => {
  const [here, there] = channel(t);
  const near = link(here);
  t.after(() => near.close());
  const cancel = new AbortController();
  const pending = near.remoteWith({ signal: cancel.signal }).note("cancelled", cancel.signal);
  cancel.abort();
  await assert.rejects(pending, { name: "AbortError" });
  const seen = [];
  link(there, { expose: { note: (text) => seen.push(text) } });
  await near.remote.note("sent");
  assert.deepEqual(seen, ["sent"]);
});

test("a Blob and a File arrive as themselves, within maxMessageBytes", async (t) => {
  const peer = pair(t, { echo: (value) => value }, {}, { maxMessageBytes: 2048 });
  const sent = new File(["é\0"], 'a "b".png', { type: "image/png", lastModified: 5 });
  const [file, bytes, blob] = await peer.remote.echo([sent, new Uint8Array([7]), new Blob()]);
  assert.ok(file instanceof File && blob instanceof Blob && !(blob instanceof File));
  assert.deepEqual(
    [file.name, file.type, file.lastModified, await file.text(), [...bytes], blob.size],
    ['a "b".png', "image/png", 5, "é\0", [7], 0],
  );
  await assert.rejects(peer.remote.echo(new Blob([new Uint8Array(2048)])), /maxMessageBytes/);
});

test("nothing overtakes a Blob that is being read, and what waits is bounded", async (t) => {
  const seen = [];
  const peer = pair(t, { note: (name, bytes) => void seen.push([name, bytes?.[0]]) });
  await peer.remote.ping();
  const slow = slowBlob("abc"), bytes = new Uint8Array([1]);
  peer.remote.note("first", bytes, slow.blob);
  bytes[0] = 2;
  const calls = Array.from({ length: 6 }, () => peer.remote.note("next", new Uint8Array(15e6)));
  await assert.rejects(calls.pop(), /over 64 MiB wait for a Blob/);
  slow.release();
  await Promise.all(calls);
  assert.deepEqual(seen, [["first", 1], ...Array(5).fill(["next", 0])]);
});

test("a Blob that cannot be read fails its own call or stream, and no other", async (t) => {
  const [argument, result, item, grown] = [1, 2, 3, 4].map(() => slowBlob("abc"));
  const yielded = Promise.withResolvers();
  const peer = pair(t, {
    result: () => result.blob,
    async *items() {
      yield* [1, item.blob, 3];
      yielded.resolve();
    },
  });
  const failing = [peer.remote.ping(argument.blob), peer.remote.ping(grown.blob)];
  await until(() => peer.connected);
  argument.reject(new Error("Gone"));
  grown.release("abcd");
  await assert.rejects(failing[0], /Gone/);
  await assert.rejects(failing[1], /its size has changed/);
  result.release("");
  await assert.rejects(peer.remote.result(), /its size has changed/);

  const stream = await peer.remote.items();
  assert.equal((await stream.next()).value, 1);
  await yielded.promise;
  await sleep(0);
  item.reject(new Error("Gone"));
  await assert.rejects(stream.next(), /Gone/);
  await peer.remote.ping();
});

test("a generator's return value arrives", async (t) => {
  const errors = [];
  const peer = pair(t, {
    async *count(sendable) {
      yield 1;
      return sendable ? { total: 1n } : Symbol();
    },
  }, { onError: (error) => errors.push(error.message) });
  for (const [sendable, value] of [[true, { total: 1n }], [false, undefined]]) {
    const stream = await peer.remote.count(sendable);
    await stream.next();
    assert.deepEqual(await stream.next(), { done: true, value });
  }
  assert.deepEqual(errors, ["Cannot send a value of type Symbol"]);
});

test("Stats and Dirent arrive as their fields", async (t) => {
  const dir = tempDir(t, { "a.txt": "abc" });
  const { remote } = pair(t, { statSync, readdirSync });
  const stats = await remote.statSync(`${dir}/a.txt`);
  assert.deepEqual([stats.size, typeof stats.mtimeMs, stats.isFile], [3, "number", undefined]);
  assert.equal((await remote.statSync(`${dir}/a.txt`, { bigint: true })).size, 3n);
  const [{ name, parentPath }] = await remote.readdirSync(dir, { withFileTypes: true });
  assert.deepEqual([name, parentPath], ["a.txt", dir]);
});

test("100,000 calls leave no callback or signal behind, however they end", async (t) => {
  const program = runProgram(t, new URL("./callback_soak.ts", import.meta.url), [], {
    flags: ["--allow-all", "--v8-flags=--expose-gc"],
    env: isNode ? { NODE_OPTIONS: "--expose-gc" } : {},
  });
  assert.equal(await program.exited, 0, program.output);
  const { calls, alive } = JSON.parse(program.output);
  assert.equal(calls, 100_000);
  // An engine may keep a few objects that its stack once pointed at.
  assert.ok(alive < 20, `${alive} are still alive`);
});
