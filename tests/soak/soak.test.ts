// The short form runs with `npm test -- --all`. The full one: npm run soak
// suite: slow
import assert from "node:assert/strict";
import process from "node:process";
import { test } from "node:test";
import {
  canListOpenFiles,
  engine,
  isBun,
  isDeno,
  isNode,
  onNodeEngine,
  rawRequest,
  seeded,
  startProgram,
  tempDir,
  until,
} from "../support/mod.ts";
import { actions, FILES, hold } from "./clients.ts";

const SIZE = process.env.PORCH_SOAK === "full"
  ? { phaseMs: 30_000, rssGrowthMiB: 64, sockets: 10_000, polls: 5000 }
  // So soon after its start, a runtime is still sizing its heap.
  : { phaseMs: 2500, rssGrowthMiB: 128, sockets: 1000, polls: 500 };
/** Deno opens a pair for itself once it is at work. */
const OWN_SOCKETS = isDeno ? 2 : 0;
const options = { skip: !canListOpenFiles };
const runtime = (isBun ? "Bun" : isDeno ? "Deno" : "Node") +
  (engine ? " on node:http" : "");
const mebibytes = (bytes) => (bytes / 2 ** 20).toFixed(1);

async function startHost(t) {
  const dir = tempDir(t, FILES);
  const server = await startProgram(t, new URL("./host.ts", import.meta.url), [
    dir,
    tempDir(t),
    tempDir(t),
  ], {
    flags: ["-A", "--v8-flags=--expose-gc"],
    env: isNode ? { NODE_OPTIONS: "--expose-gc" } : {},
  });
  const stats = async () => JSON.parse((await rawRequest(server, "GET /stats")).text());
  /** Waits until the server holds no more than it did, and gives its figures. */
  async function settle(baseline, lost = 0) {
    let now;
    const isBack = async () =>
      Object.entries((now = await stats()).held).every(([name, count]) =>
        count <=
          baseline.held[name] +
            (name === "connections" ? lost + OWN_SOCKETS : 0)
      );
    await until(isBack, 30_000).catch(() => assert.deepEqual(now.held, baseline.held));
    return now;
  }
  return { server, dir, stats, settle };
}

test("mixed work and clients that break off leave nothing behind", options, async (t) => {
  const { server, dir, stats, settle } = await startHost(t);
  const names = [...Object.keys(actions), "breakOff", "breakOff", "breakOff"];
  const untried = Object.keys(actions);
  const done = {};
  // Deno's own server loses the connection of a client that resets just as its 101 is written: docs/websockets.md
  let mayBeLost = 0;
  const onUnansweredHandshake = () => isDeno && !onNodeEngine && mayBeLost++;
  async function work(random, end) {
    while (Date.now() < end || untried.length > 0) {
      const name = untried.pop() ?? random.pick(names);
      const cleanUps = [];
      await actions[name]({
        server,
        dir,
        random,
        onUnansweredHandshake,
        scope: { after: (cleanUp) => cleanUps.push(cleanUp) },
      }).catch((cause) => {
        throw new Error(`${name} failed: ${cause.message}\n${server.output}`, { cause });
      });
      for (const cleanUp of cleanUps) cleanUp();
      done[name] = (done[name] ?? 0) + 1;
    }
  }

  const baseline = await stats();
  const after = [];
  for (let phase = 0; phase < 4; phase++) {
    await Promise.all(
      Array.from(
        { length: 12 },
        (_, worker) => work(seeded(phase * 100 + worker), Date.now() + SIZE.phaseMs),
      ),
    );
    after.push(await settle(baseline, mayBeLost));
  }
  console.log(
    `${runtime}: ${JSON.stringify(done)}; sockets over the baseline: ${
      after[3].held.connections - baseline.held.connections
    }`,
  );
  console.log(
    `${runtime}, heap/RSS MiB after each phase: ${
      after.map(({ heapUsed, rss }) => `${mebibytes(heapUsed)}/${mebibytes(rss)}`).join(", ")
    }`,
  );
  assert.deepEqual(Object.keys(done).sort(), Object.keys(actions).sort());
  // A file that changes under its download is the only thing worth logging.
  const logged = server.output.replace(
    /^Cannot send the (file ".*moving\.bin"|rest of a zip: (.*[Nn]o such file|.* has changed)).*\n/gm,
    "",
  );
  assert.equal(logged, `${server.url}\n`);
  assert.ok(after[3].heapUsed < after[1].heapUsed + (4 << 20), "the heap grows");
  assert.ok(after[3].rss < after[1].rss + (SIZE.rssGrowthMiB << 20), "memory grows");
});

for (const kind of ["sockets", "polls"]) {
  test(`held ${kind} all wake, and cost no more each at ten times the load`, options, async (t) => {
    const costs = [];
    for (const count of [SIZE[kind] / 10, SIZE[kind]]) {
      const { server, stats, settle } = await startHost(t);
      const baseline = await stats();
      const clients = await hold(server, kind, count);
      const held = await stats();
      await rawRequest(server, "GET /wake");
      await until(() => clients.every((client) => client.received.includes("awake")), 60_000);
      const cpuMs = (await stats()).cpuMs - baseline.cpuMs;
      for (const client of clients) client.destroy();
      await settle(baseline);
      const [heap, rss] = ["heapUsed", "rss"].map((name) =>
        (held[name] - baseline[name]) / count / 1024
      );
      console.log(
        `${runtime}, ${count} ${kind}: RSS ${mebibytes(held.rss)} MiB; each ${
          rss.toFixed(1)
        } KiB RSS, ${heap.toFixed(1)} KiB heap, ${(cpuMs / count).toFixed(2)} ms CPU`,
      );
      costs.push(heap);
    }
    assert.ok(costs[1] < 2 * Math.max(costs[0], 2), `${costs} KiB each`);
  });
}
