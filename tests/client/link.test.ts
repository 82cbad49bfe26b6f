import assert from "node:assert/strict";
import { Readable } from "node:stream";
import { test } from "node:test";
import { link } from "../../client/mod.ts";
import * as mathModule from "../fixtures/math_module.ts";
import { captureConsole, runProgram, until } from "../support/mod.ts";
import { channel, pair } from "./pair.ts";

function counter(make = (n) => n) {
  const state = { made: 0, stopped: false };
  async function* count() {
    try {
      while (true) yield make(state.made++);
    } finally {
      state.stopped = true;
    }
  }
  return Object.assign(state, { count });
}

test("only functions, accessors and class members are reachable", async (t) => {
  class Base {
    inherited() {
      return "base";
    }
  }
  class Device extends Base {
    #level = 1;
    token = "secret";
    field = () => "field";
    inner = { run: () => "inner" };
    get level() {
      return this.#level;
    }
    set level(value) {
      this.#level = value;
    }
    double() {
      return this.#level * 2;
    }
    _private() {}
  }
  let getterRuns = 0;
  const peer = pair(t, {
    device: new Device(),
    a: {
      b: {
        name: "b",
        who: function () {
          return this.name;
        },
      },
    },
    _hidden: { run() {} },
    list: [() => "item"],
    data: 7,
    nothing: null,
    get lazy() {
      getterRuns++;
      return { run() {} };
    },
  });
  await peer.set("device.level", 4);
  assert.deepEqual([await peer.get("device.level"), await peer.remote.device.double()], [4, 8]);
  assert.equal(await peer.remote.device.inherited(), "base");
  assert.equal(await peer.remote.a.b.who(), "b");

  for (
    const path of `device device.token device.field device.inner.run device._private _hidden.run
      device.constructor device.toString device.__proto__ device.double.call constructor toString
      valueOf hasOwnProperty __proto__ __proto__.toString __defineGetter__ ping.call ping.bind
      ping.constructor ping.name list.0 list.push data nothing.a lazy.run a.b.name .ping ping. .`
      .split(/\s+/)
  ) {
    await assert.rejects(peer.remote[path](), /is not exposed/, path);
    await assert.rejects(peer.get(path), /is not exposed/, path);
    await assert.rejects(peer.set(path, 1), /is not exposed/, path);
  }
  await assert.rejects(peer.set("lazy", 1), /Cannot set "lazy"/);
  assert.equal(getterRuns, 0);
});

test("remote can be awaited and kept, and refuses assignment", async (t) => {
  const peer = pair(t, { one: () => 1 });
  const { one } = await peer.remote;
  assert.equal(await one(), 1);
  assert.throws(() => peer.remote.volume = 3, TypeError);
});

test("a value that cannot be sent rejects its call and no other", async (t) => {
  const loop = { items: [] };
  loop.items.push(loop, loop);
  const nest = (levels) => levels ? [nest(levels - 1)] : 0;
  const peer = pair(t, {
    echo: (value) => value,
    loop: () => loop,
    throwFunction: () => Promise.reject(() => {}),
    throwTangled() {
      const error = new Error("Tangled");
      throw Object.assign(error, { a: error, b: error, c: [new Uint8Array(2), () => {}], code: 1 });
    },
  });
  await assert.rejects(peer.remote.echo(loop), /contains itself/);
  await assert.rejects(peer.remote.loop(), /contains itself/);
  await assert.rejects(peer.remote.echo(nest(255)), /nested over 256 levels/);
  assert.deepEqual(await peer.remote.echo(nest(254)), nest(254));
  for (const value of [Symbol(), /a/, Promise.resolve(), counter().count()]) {
    await assert.rejects(peer.remote.echo({ value }), /Cannot send a value of type \w+/);
  }
  assert.throws(() => peer.send(loop), /contains itself/);
  await assert.rejects(peer.remote.throwFunction(), /Cannot send what the function threw/);
  const error = await peer.remote.throwTangled().catch((error) => error);
  assert.deepEqual([error.message, { ...error }], ["Tangled", { code: 1 }]);
});

test("an instance goes as its fields or its toJSON", async (t) => {
  const peer = pair(t, { echo: (value) => value });
  const point = new (class Point {
    x = 1n;
  })();
  assert.deepEqual(await peer.remote.echo([point, new URL("http://a/")]), [{ x: 1n }, "http://a/"]);
});

test("each call times out in its turn, and a stream that comes too late is stopped", async (t) => {
  const late = Promise.withResolvers();
  const peer = pair(t, { late: () => late.promise }, {}, { timeoutMs: 30 });
  const first = peer.remote.late();
  await until(() => peer.connected);
  const second = peer.remote.late();
  await assert.rejects(first, { name: "TimeoutError", message: /"late": no answer in 30 ms/ });
  await assert.rejects(second, { name: "TimeoutError" });
  let stopped = false;
  late.resolve({ [Symbol.asyncIterator]: () => ({ return: () => stopped = true }) });
  await until(() => stopped);
});

test("calls share one timer", async (t) => {
  const peer = pair(t, {});
  await peer.remote.ping();
  const original = setTimeout;
  let timers = 0;
  t.after(() => void (globalThis.setTimeout = original));
  globalThis.setTimeout = (...args) => (timers++, original(...args));
  for (let i = 0; i < 50; i++) await peer.remote.ping();
  assert.equal(timers, 0);
});

test("what is sent early waits in order, but a call that timed out is never sent", async (t) => {
  const [here, there] = channel(t);
  const near = link(here, { timeoutMs: 20 });
  near.send("first");
  await assert.rejects(near.remote.note("expired"), {
    name: "TimeoutError",
    message: /no connection in 20 ms/,
  });
  near.send("second");
  const seen = [];
  const note = (text) => seen.push(text);
  link(there, { expose: { note }, onMessage: note });
  await until(() => seen.length >= 2);
  assert.deepEqual(seen, ["first", "second"]);
});

test("at most 10 000 calls and messages wait for a connection, and close settles them", async (t) => {
  const near = link(channel(t)[0]);
  const waiting = near.remote.ping();
  for (let i = 1; i < 10_000; i++) near.send(i);
  assert.throws(() => near.send(0), /10000 messages wait for a connection/);
  await assert.rejects(near.remote.ping(), RangeError);
  near.close();
  await assert.rejects(waiting, { name: "DisconnectedError" });
  assert.equal(near.send(0), false);
});

test("calls and streams hold a place in flight until they end", async (t) => {
  const slow = Promise.withResolvers();
  const expose = { slow: () => slow.promise, count: counter().count };
  const peer = pair(t, expose, { maxCallsInFlight: 2 });
  const pending = peer.remote.slow();
  const stream = await peer.remote.count();
  await assert.rejects(peer.remote.ping(), /maxCallsInFlight is 2/);
  slow.resolve(1);
  await pending;
  await stream.return();
  for (const _ of [1, 2]) await until(() => peer.remote.count().catch(() => false));
});

test("a stream runs at most 32 items or about 1 MiB ahead of its reader", async (t) => {
  for (const [make, ahead] of [[(n) => n, 32], [() => new Uint8Array(600_000), 2]]) {
    const source = counter(make);
    const peer = pair(t, source);
    const stream = await peer.remote.count();
    await peer.remote.ping();
    assert.equal(source.made, 0);
    for (let i = 0; i <= ahead; i++) await stream.next();
    await until(() => source.made >= 2 * ahead);
    await peer.remote.ping();
    assert.equal(source.made, 2 * ahead);
    await stream.return();
    await until(() => source.stopped);
    assert.equal((await stream.next()).done, true);
  }
});

test("a stream gives its items in order, then its end or its error", async (t) => {
  const unsendable = counter(() => Symbol());
  const peer = pair(t, {
    bytes: () => new Blob(["abc"]).stream(),
    unsendable: unsendable.count,
    async *upTo(end, failure) {
      for (let n = 0; n < end; n++) yield n;
      if (failure) throw new TypeError(failure);
    },
  });
  for (const end of [0, 1, 31, 32, 33, 200]) {
    assert.deepEqual(await Array.fromAsync(peer.remote.upTo(end)), [...Array(end).keys()]);
  }
  assert.deepEqual(await Array.fromAsync(peer.remote.bytes()), [new TextEncoder().encode("abc")]);

  const stream = await peer.remote.upTo(40, "Broke");
  const items = await Promise.all(Array.from({ length: 40 }, () => stream.next()));
  assert.deepEqual(items.map(({ value }) => value), [...Array(40).keys()]);
  await assert.rejects(stream.next(), new TypeError("Broke"));
  await assert.rejects(Array.fromAsync(peer.remote.unsendable()), /of type Symbol/);
  await until(() => unsendable.stopped);
});

test("closing either end settles calls and streams on both", async (t) => {
  const source = counter();
  const reasons = [];
  const onDisconnect = (reason) => reasons.push(reason);
  const expose = Object.assign(source, { hang: () => new Promise(() => {}) });
  const peer = pair(t, expose, { onDisconnect }, { onDisconnect });
  const [read, unread] = [await peer.remote.count(), await peer.remote.count()];
  await read.next();
  const pending = peer.remote.hang();
  peer.far.close();
  await assert.rejects(pending, /Cannot call "hang": the connection closed/);
  await assert.rejects(Array.fromAsync(read), { name: "DisconnectedError" });
  await assert.rejects(unread.next(), { name: "DisconnectedError" });
  await until(() => source.stopped);
  assert.deepEqual(reasons, ["close() was called", "The far end has gone"]);
});

test("a handler's error is logged, and a port's other messages are left alone", async (t) => {
  const errors = captureConsole(t);
  const [here, there] = channel(t);
  link(there, { expose: { one: () => 1 }, onMessage: () => Promise.reject(new Error("Oops")) });
  const near = link(here);
  for (const other of [null, "text", 0, [0, 1]]) here.postMessage(other);
  near.send("hello");
  assert.equal(await near.remote.one(), 1);
  assert.match(String(errors), /^A bridge handler failed:,Error: Oops$/);
});

test("the timer keeps a process alive for a pending call, and for nothing else", async (t) => {
  const program = runProgram(t, new URL("../fixtures/link_exit.ts", import.meta.url));
  await until(() => !program.running, 60_000);
  assert.deepEqual([await program.exited, program.output], [0, "1\nTimeoutError\n"]);
});

test("a module's functions are reachable, at the root or in a namespace", async (t) => {
  const [here, there] = channel(t);
  link(there, { expose: mathModule });
  assert.equal(await link(here).remote.add(1, 2), 3);
  const peer = pair(t, { math: mathModule });
  assert.equal(await peer.remote.math.add(1, 2), 3);
  for (const name of ["secret", "_hidden", "__esModule", "toString"]) {
    await assert.rejects(peer.remote.math[name](), /is not exposed/);
    await assert.rejects(peer.get(`math.${name}`), /is not exposed/);
  }
});

test("a remote function has apply, call and bind, which the root leaves to the far end", async (t) => {
  const { remote } = pair(t, { list: (...args) => args, call: () => 1, phone: { call: () => 2 } });
  assert.deepEqual(await remote.list.apply(null, [1, 2]), [1, 2]);
  assert.deepEqual(await remote.list.call(null, 1, 2), [1, 2]);
  assert.deepEqual(await remote.list.bind(null, 1)(2), [1, 2]);
  assert.deepEqual([await remote.call(), await remote["phone.call"]()], [1, 2]);
});

test("an idle stream is stopped when its reader stops or goes", async (t) => {
  let stopped = 0;
  const peer = pair(t, {
    web: () => new ReadableStream({ start: (c) => c.enqueue(1), cancel: () => void stopped++ }),
    node() {
      const stream = new Readable({ objectMode: true, read() {} }).on("close", () => stopped++);
      stream.push(1);
      return stream;
    },
  }, { maxCallsInFlight: 2 });
  for (const name of ["web", "node", "web", "node"]) {
    for await (const _ of peer.remote[name]()) break;
  }
  await until(() => stopped === 4);
  for (const name of ["web", "node"]) await (await peer.remote[name]()).next();
  peer.close();
  await until(() => stopped === 6);
});

test("an idle generator gives up its place at once, and onError hears each failure once", async (t) => {
  const wake = Promise.withResolvers();
  const errors = [];
  const peer = pair(t, {
    broken: () => new ReadableStream({ pull: (c) => c.error(new Error("Broke")) }),
    async *idle() {
      try {
        yield 1;
        yield await wake.promise;
      } finally {
        await Promise.reject(new Error("Cleanup"));
      }
    },
  }, { maxCallsInFlight: 1, onError: (error) => errors.push(error.message) });
  await assert.rejects(Array.fromAsync(peer.remote.broken()), /Broke/);
  for await (const _ of peer.remote.idle()) break;
  await peer.remote.ping();
  wake.resolve();
  await until(() => errors.includes("Cleanup"));
  assert.deepEqual(errors, ["Broke", "Cleanup"]);
});

test("a far end that reloads on the same channel is a new connection", async (t) => {
  const [here, there] = channel(t);
  const [events, answers, source] = [[], [], counter()];
  const host = link(here, {
    expose: {
      count: source.count,
      slow: (text) => new Promise((r) => answers.push(() => r(text))),
    },
    onConnect: () => events.push("connect"),
    onDisconnect: (reason) => events.push(reason),
  });
  let heard;
  there.onmessage = (event) => heard?.(event);
  // A page that is replaced hears no more, and says no goodbye.
  const load = (expose) =>
    link({
      postMessage: (message) => there.postMessage(message),
      addEventListener: (type, listener) => type === "message" && (heard = listener),
      removeEventListener() {},
    }, { expose, timeoutMs: 0 });

  const old = load({ name: () => new Promise(() => {}) });
  old.remote.slow("old");
  const pending = host.remote.name();
  await (await old.remote.count()).next();
  const fresh = load({ name: () => "new" }).remote.slow("new");
  await assert.rejects(pending, { name: "DisconnectedError" });
  await until(() => answers.length === 2 && source.stopped);
  for (const answer of answers) answer();
  assert.deepEqual([await fresh, await host.remote.name()], ["new", "new"]);
  assert.deepEqual(events, ["connect", "The far end started again", "connect"]);
});

test("an error's cause stays behind, and an AggregateError keeps its errors", async (t) => {
  const wrapped = new TypeError("One", { cause: "secret" });
  const assigned = Object.assign(new Error("Two"), { cause: "secret" });
  const fail = () => Promise.reject(new AggregateError([wrapped, assigned, 3n], "All"));
  const error = await pair(t, { fail }).remote.fail().catch((error) => error);
  assert.ok(error instanceof AggregateError);
  assert.deepEqual([error, ...error.errors].map(String), [
    "AggregateError: All",
    "TypeError: One",
    "Error: Two",
    "3",
  ]);
  assert.ok(error.errors.every((inner) => inner.cause === undefined));
});
