// Feeds in Chromium and Firefox, with their own limits on connections and their back/forward caches.
// suite: slow once
import assert from "node:assert/strict";
import process from "node:process";
import { test } from "node:test";
import { isDeepStrictEqual } from "node:util";
import { Bridge, Channel, LiveValue, Router } from "../../mod.ts";
import { start, until } from "../support/mod.ts";
import { STOCK_BROWSERS } from "../support/stock_browsers.ts";

const PATIENCE_MS = 90_000;
const options = { skip: process.platform === "win32", timeout: 300_000 };

/** A member of the room, named by its URL. `seen` is its copy of the room's events. */
const PAGE = `<script type="module">
  import { connect } from "/_bridge/client.js";
  window.me = location.search.slice(1);
  window.host = connect({ allowEvaluate: true });
  addEventListener("pageshow", ({ persisted }) => window.wasKept = persisted);
  host.live.room(me).subscribe({
    onValue: (events) => window.seen = events,
    onEvent: (event) => seen.push(event),
  });
  host.live.members().subscribe((members) => window.members = members);
</script>`;

async function startRoom(t) {
  const [channel, speed, events, pages] = [new Channel(), new LiveValue(0), [], new Map()];
  const bridge = new Bridge({
    // So that only the page's own leaving can end a membership.
    heartbeatMs: 0,
    timeoutMs: PATIENCE_MS,
    expose: (page) => ({
      room: (
        name,
      ) => (pages.set(name, page), channel.feed({ snapshot: () => events, member: name })),
      members: () => channel.members,
      speed: () => speed,
    }),
  });
  const app = new Router().mount("/_bridge", bridge.router)
    .get("/speed", () => `${speed.value}`)
    .get("/", (ctx) => ctx.html(PAGE));
  const { url } = await start(t, app);
  const inPage = (name, code) => pages.get(name).evaluate(code);
  /** Waits for a value, and shows the difference if it never comes. */
  async function becomes(read, expected) {
    let last;
    await until(async () => isDeepStrictEqual(last = await read(), expected), PATIENCE_MS)
      .catch(() => assert.deepEqual(last, expected));
  }
  return {
    url,
    speed,
    inPage,
    publish(event) {
      events.push(event);
      channel.publish(event);
    },
    /** Waits until just these pages are connected, and each has the host's events and members. */
    async holds(...names) {
      await becomes(() => [channel.members.value.toSorted(), bridge.pages.length], [
        names,
        names.length,
      ]);
      for (const name of names) {
        await becomes(() => inPage(name, "[window.seen, window.members?.toSorted()]"), [
          events,
          names,
        ]);
      }
    },
  };
}

for (const [browser, open] of Object.entries(STOCK_BROWSERS)) {
  test(`${browser}: ten tabs stay live, and can still make requests`, options, async (t) => {
    const room = await startRoom(t);
    const names = [..."0123456789"];
    if (!await open(t, `${room.url}/?0`)) return;
    await room.holds("0");
    for (const name of names.slice(1)) {
      room.publish(`before ${name}`);
      await room.inPage("0", `void open("/?${name}")`);
    }
    await room.holds(...names);
    room.publish("to all");
    room.speed.set(7);
    await room.holds(...names);
    for (const name of names) {
      assert.equal(await room.inPage(name, `fetch("/speed").then((reply) => reply.text())`), "7");
    }
    await room.inPage("9", "void setTimeout(close)");
    await room.holds(...names.slice(0, 9));
  });

  test(`${browser}: Back and Forward leave no ghost, and miss nothing`, options, async (t) => {
    const room = await startRoom(t);
    if (!await open(t, `${room.url}/?a`)) return;
    await room.holds("a");
    const moves = [
      `location.href = "/?b"`,
      ...Array(2).fill(["history.back()", "history.forward()"]).flat(),
    ];
    const kept = [];
    for (const [index, move] of moves.entries()) {
      const [from, to] = index % 2 ? "ba" : "ab";
      room.publish(`while ${to} is away`);
      await room.inPage(from, `void setTimeout(() => ${move}, 100)`);
      await room.holds(to);
      kept.push(await room.inPage(to, "window.wasKept"));
    }
    // Firefox loads a page that had a socket afresh, and npm's Chromium has no such cache.
    t.diagnostic(`Restored from the cache: ${kept}`);
  });

  test(`${browser}: a busy page is at most one value behind a 60 Hz value`, options, async (t) => {
    const room = await startRoom(t);
    if (!await open(t, `${room.url}/?a`)) return;
    await room.holds("a");
    /** When each value was replaced. The page has the same clock. */
    const replacedAt = [];
    const timer = setInterval(() => room.speed.set(replacedAt.push(Date.now())), 1000 / 60);
    t.after(() => clearInterval(timer));
    for (const schedule of ["work()", "setTimeout(work)"]) {
      const code = `new Promise((resolve) => {
        const [values, spells] = [[], []];
        function work() {
          const end = Date.now() + 200;
          while (Date.now() < end);
          spells.push({ end, handled: values.length });
        }
        const stop = host.live.speed().subscribe((value) => {
          if (values.push(value) % 4 > 0) return;
          if (spells.length < 5) return void ${schedule};
          stop();
          resolve({ values, spells });
        });
      })`;
      const { values, spells } = await room.inPage("a", code);
      assert.ok(values.at(-1) - values[0] > values.length, `none was skipped: ${values}`);
      for (const { end, handled } of spells) {
        const stale = values.slice(handled).filter((value) => replacedAt[value] < end);
        assert.ok(stale.length <= 1, `${schedule}: ${stale} were all out of date`);
      }
    }
    await room.inPage("a", "void host.live.speed().subscribe((value) => window.speed = value)");
    clearInterval(timer);
    await until(
      async () => await room.inPage("a", "window.speed") === room.speed.value,
      PATIENCE_MS,
    );
  });
}
