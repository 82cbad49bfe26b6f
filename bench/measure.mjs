// Ways to measure a server. Each checks the server's replies first, and gives a value.
import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { runClient, startClient } from "./processes.mjs";

export const MIB = 2 ** 20;

/** Thrown when a peer cannot do the work at all, so that it is listed and not timed. */
export class WrongReply extends Error {}

async function wrk(command) {
  const output = await runClient(command);
  assert.doesNotMatch(output, /Non-2xx|Socket errors/);
  return Number(/(\d+) requests in/.exec(output)[1]);
}

const WRK = ["wrk", "-t1", "--timeout", "30s"];

/** Loads a server while its rivals are loaded too. They share the core, so it takes longer. */
function atOnce(args, seconds, serverCount) {
  return wrk([...WRK, `-d${seconds * serverCount}s`, ...args]);
}

let latestTurn = Promise.resolve();

/**
 * Loads one server at a time, in short turns. It is for files: to Porch, a read that a rival
 * interrupts looks like a slow disk.
 */
export function inTurns(turnSeconds) {
  // wrk looks for the signal every 100 ms, so one that comes 50 ms early ends it on time.
  const turn = ["timeout", "-s", "INT", turnSeconds - 0.05, ...WRK, "-d1m"];
  return async (args, seconds) => {
    let replies = 0;
    for (let count = 0; count < seconds / turnSeconds; count++) {
      const before = latestTurn.catch(() => {}); // That is the other server's failure.
      replies += await (latestTurn = before.then(() => wrk([...turn, ...args])));
    }
    return replies;
  };
}

/** Requests per CPU second under wrk, after a second of warm-up. */
export async function rate({ server, seconds, serverCount }, load, args) {
  await load(args, 1, serverCount);
  const before = server.cpuSeconds();
  return await load(args, seconds, serverCount) / (server.cpuSeconds() - before);
}

export function http(path, expected, { range, body, connections = 64, load = atOnce } = {}) {
  return async (run) => {
    const { server, folder } = run;
    const url = server.url + path;
    const headers = {
      "accept-encoding": "identity",
      ...(range && { range }),
      ...(body && { "content-type": "application/json" }),
    };
    const response = await fetch(url, { method: body ? "POST" : "GET", headers, body });
    const received = Buffer.from(await response.arrayBuffer());
    if (
      response.status !== (range ? 206 : 200) || !received.equals(Buffer.from(expected(folder)))
    ) {
      throw new WrongReply(`${response.status} with ${received.length} bytes`);
    }
    const post = join(folder, `post-${new URL(url).port}.lua`);
    if (body) {
      writeFileSync(
        post,
        `wrk.method = "POST"\nwrk.headers["Content-Type"] = "application/json"\nwrk.body = [[${body}]]\n`,
      );
    }
    const extra = [
      ...range ? ["-H", `Range: ${range}`] : [],
      ...body ? ["-s", post] : [],
    ];
    return await rate(run, load, [`-c${connections}`, ...extra, url]);
  };
}

/** A client script says "ready", works, and prints how much it did. */
export function scripted(command) {
  return async (run) => {
    const client = startClient(command(run, run.server.url.replace("http", "ws")));
    try {
      assert.equal((await client.lines.next()).value, "ready");
      const before = run.server.cpuSeconds();
      const count = Number((await client.lines.next()).value);
      assert.ok(count > 0);
      return count / (run.server.cpuSeconds() - before);
    } finally {
      await client.stop();
    }
  };
}
