// Ways to measure a server. Each checks the server's replies first, and gives a value.
import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { runClient, startClient } from "./processes.mjs";

export const MIB = 2 ** 20;

/** Thrown when a peer cannot do the work at all, so that it is listed and not timed. */
export class WrongReply extends Error {}

export function http(path, expected, { range, body, connections = 64 } = {}) {
  return async ({ server, folder, seconds }) => {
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
    if (body) {
      writeFileSync(
        join(folder, "post.lua"),
        `wrk.method = "POST"\nwrk.headers["Content-Type"] = "application/json"\nwrk.body = [[${body}]]\n`,
      );
    }
    const extra = [
      ...range ? ["-H", `Range: ${range}`] : [],
      ...body ? ["-s", join(folder, "post.lua")] : [],
    ];
    const wrk = async (seconds) => {
      const output = await runClient([
        "wrk",
        "-t1",
        `-c${connections}`,
        `-d${seconds}s`,
        "--timeout",
        "30s",
        ...extra,
        url,
      ]);
      assert.doesNotMatch(output, /Non-2xx|Socket errors/);
      return Number(/(\d+) requests in/.exec(output)[1]);
    };
    await wrk(1);
    const before = server.cpuSeconds();
    return await wrk(seconds) / (server.cpuSeconds() - before);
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
