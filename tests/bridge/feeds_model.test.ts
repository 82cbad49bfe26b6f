// Pages follow a board while connections are cut, the host restarts and the history overflows.
// suite: deno bun node
import assert from "node:assert/strict";
import { test } from "node:test";
import { isDeepStrictEqual } from "node:util";
import { connect } from "../../client/mod.ts";
import { Bridge, LiveValue, Topics } from "../../mod.ts";
import { memoryLog } from "../support/brokers.ts";
import { ROUNDS, seeded, sleep, start, until } from "../support/mod.ts";
import { startRelay } from "../support/relay.ts";

const HISTORY = 8;

/** With `mayRepeat`, the snapshot is async and the events go through a log. */
async function run(t, seed, mayRepeat) {
  const random = seeded(seed), delays = seeded(-seed);
  const log = memoryLog();
  const counts = { snapshots: 0, events: 0, restarts: 0 };
  const faults = [];
  /** The host's state, which outlives it. Event `n` appends the number `n`. */
  const state = [];

  async function startHost() {
    const topics = new Topics({ history: HISTORY, log: mayRepeat ? () => log : undefined });
    t.after(() => topics.close());
    const board = topics.get("board");
    const length = new LiveValue(state.length);
    const later = async () => {
      await sleep(delays.int(3));
      const copy = [...state];
      await sleep(delays.int(3));
      return copy;
    };
    const expose = {
      board(member) {
        // So that events also come in the very turn in which a page subscribes.
        if (host.board === board) publish(delays.int(2));
        return board.feed({ snapshot: mayRepeat ? later : () => state, member });
      },
      members: () => board.members,
      length: () => length,
      isThere: () => true,
    };
    const server = await start(t, new Bridge({ expose }).router);
    return { topics, board, length, server };
  }
  let host = await startHost();

  const pages = [];
  let opened = 0;
  async function openPage() {
    const relay = await startRelay(t, host.server.port);
    const peer = connect({
      url: relay.url,
      reconnect: { minDelayMs: 2, maxDelayMs: 20 },
      onError: (error) => faults.push(error),
    });
    t.after(() => peer.close());
    const page = { name: opened++, relay, peer };
    page.stop = peer.live.board(page.name).subscribe({
      onValue(snapshot) {
        counts.snapshots++;
        page.state = snapshot;
      },
      onEvent(n) {
        counts.events++;
        if (mayRepeat && n < page.state.length) return;
        assert.equal(n, page.state.length, "An event was missed or repeated");
        page.state.push(n);
      },
      onGap: () => assert.fail("A feed with a snapshot has no gaps"),
    });
    peer.live.length().subscribe((length) => page.length = length);
    peer.live.members().subscribe((members) => {
      page.members = members.toSorted((a, b) => a - b);
      assert.equal(new Set(members).size, members.length, "A member is there twice");
    });
    pages.push(page);
  }

  function publish(count) {
    for (; count > 0; count--) {
      host.board.publish(state.push(state.length) - 1);
      host.length.set(state.length);
    }
  }

  async function settle() {
    const expected = () => ({
      state,
      length: state.length,
      members: pages.map(({ name }) => name),
    });
    const seenBy = ({ state, length, members }) => ({ state, length, members });
    const isSettled = () => pages.every((page) => isDeepStrictEqual(seenBy(page), expected()));
    await until(() => faults.length > 0 || isSettled(), 40_000).catch(() => {});
    assert.deepEqual(faults, [], `seed ${seed}`);
    for (const page of pages) assert.deepEqual(seenBy(page), expected(), `seed ${seed}`);
  }

  const actions = [
    ...Array(8).fill(() => publish(1 + random.int(2))),
    () => publish(HISTORY + random.int(HISTORY)),
    (page) => page.relay.cut("near", "far"),
    // The host does not hear of this one, so it still has the old subscription.
    (page) => page.relay.cut("near"),
    (page) => page.peer.reconnect(),
    () => pages.length < 6 && openPage(),
    async (page) => {
      if (pages.length < 3) return;
      // A page that leaves while it is cut off stays a member until the host's heartbeat fails.
      // So wait for a call that gets through, and not one that the cut has failed.
      await until(() => page.peer.remote.isThere().catch(() => false), 40_000);
      await settle();
      pages.splice(pages.indexOf(page), 1);
      if (random.int(2)) page.stop();
      else page.peer.close();
    },
    async () => {
      if (random.int(2)) return;
      counts.restarts++;
      const old = host;
      await old.topics.close();
      host = await startHost();
      for (const { relay } of pages) relay.port = host.server.port;
      await old.server.stop({ timeoutMs: 0 });
    },
  ];
  for (let n = 0; n < 3; n++) await openPage();
  for (let step = 0; step < 200; step++) {
    await random.pick(actions)(random.pick(pages));
    if (random.int(2)) await sleep(random.int(6));
  }
  await settle();
  assert.ok(counts.restarts > 0 && counts.snapshots > opened && counts.events > 0);
  for (const { peer } of pages) peer.close();
}

test("each page ends with exactly the host's state and members, and no event repeats", async (t) => {
  for (let seed = 1; seed <= 2 * ROUNDS; seed++) await run(t, seed, false);
});

test("with a log and an async snapshot too, no event is missed", async (t) => {
  for (let seed = 1; seed <= 2 * ROUNDS; seed++) await run(t, seed, true);
});
