// Makes 100,000 calls with a callback and a signal, then counts those that are still in memory.
import { link } from "../../client/mod.ts";

const watched = [];
const watch = (n, ...values) => n % 7 || watched.push(...values.map((value) => new WeakRef(value)));

const [here, there] = [new EventTarget(), new EventTarget()];
for (const [from, to] of [[here, there], [there, here]]) {
  from.postMessage = (data) =>
    queueMicrotask(() => to.dispatchEvent(Object.assign(new Event("message"), { data })));
}
async function* items() {
  yield* [1, 2];
}
link(there, {
  expose: {
    async run(n, report, signal) {
      watch(n, report, signal);
      await report();
      if (n % 10 === 1) throw "failed";
      if (n % 10 === 2) return items();
    },
  },
});
const peer = link(here);
const lasting = new AbortController().signal;

let calls = 0;
async function call(n) {
  const cancel = n % 10 === 3 ? new AbortController() : undefined;
  const report = () => {
    calls++;
    cancel?.abort("cancelled");
  };
  watch(n, report);
  const remote = cancel ? peer.remoteWith({ signal: cancel.signal }) : peer.remote;
  const stream = await remote.run(n, report, lasting).catch(() => {});
  if (stream) await (n % 20 === 2 ? stream.return() : Array.fromAsync(stream));
}
for (let n = 0; n < 100_000; n++) await call(n);

for (let round = 0; round < 3; round++) {
  await new Promise((resolve) => setTimeout(resolve, 10));
  if (globalThis.Bun) globalThis.Bun.gc(true);
  else globalThis.gc();
}
console.log(JSON.stringify({ calls, alive: watched.filter((ref) => ref.deref()).length }));
peer.close();
