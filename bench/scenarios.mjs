// The work that is measured. Each `measure` checks the server's replies first, and gives a value.
import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { createHash, randomBytes } from "node:crypto";
import {
  appendFileSync,
  createReadStream,
  mkdirSync,
  readFileSync,
  rmSync,
  writeFileSync,
} from "node:fs";
import { join } from "node:path";
import { runClient, script, startClient } from "./processes.mjs";

const MIB = 2 ** 20;
const ORDER = JSON.stringify({
  id: 42,
  name: "Ada Lovelace",
  tags: ["a", "b"],
  paid: true,
  total: 12.5,
});

export function writeFixtures(folder) {
  writeFileSync(join(folder, "small.bin"), randomBytes(4096));
  writeFileSync(join(folder, "large.bin"), randomBytes(64 * MIB));
  const post =
    `wrk.method = "POST"\nwrk.headers["Content-Type"] = "application/json"\nwrk.body = [[${ORDER}]]\n`;
  writeFileSync(join(folder, "post.lua"), post);
}

/** Thrown when a peer cannot do the work at all, so that it is listed and not timed. */
export class WrongReply extends Error {}

function http(path, expected, { range, body, connections = 64 } = {}) {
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
function scripted(command) {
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

async function digest(path) {
  const hash = createHash("sha256");
  for await (const chunk of createReadStream(path)) hash.update(chunk);
  return hash.digest("hex");
}

let uploadDigest;

async function upload({ server, folder, label }) {
  const source = join(folder, "source", "upload.bin");
  const saved = join(folder, "upload.bin");
  if (!uploadDigest) {
    mkdirSync(join(folder, "source"));
    for (let n = 0; n < 64; n++) appendFileSync(source, randomBytes(16 * MIB));
    uploadDigest = await digest(source);
  }
  const how = label.includes("multipart")
    ? ["-F", `file=@${source}`, `${server.url}/form`]
    : ["-T", source, `${server.url}/raw`];
  const before = server.cpuSeconds();
  assert.equal(
    Number(await runClient(["curl", "-sS", "--noproxy", "*", "-H", "Expect:", ...how])),
    1024 * MIB,
  );
  const seconds = server.cpuSeconds() - before;
  assert.equal(await digest(saved), uploadDigest);
  rmSync(saved);
  return 1024 / seconds;
}

const file = (name, ...range) => (folder) => readFileSync(join(folder, name)).subarray(...range);
const params = http("/api/users/42/posts/7?sort=new", () => '{"id":"42","post":"7","sort":"new"}');
const API = { bare: "bare", Porch: "porch", Hono: "hono", Elysia: "elysia" };
const FILES = { nginx: "nginx", Porch: "porch", Hono: "hono_files", Elysia: "elysia files" };
const ALL_FILES = { ...FILES, "Hono (Node adapter)": "hono_files node" };

function calls(title, inFlight) {
  return {
    title,
    unit: "calls per CPU second",
    servers: { birpc: "bare_sockets birpc", Porch: "porch_live" },
    measure: scripted(({ runtime, seconds, label }, url) =>
      script(runtime, "clients/calls.ts", url, seconds, label.split(" ")[0], inFlight)
    ),
  };
}

/** The first server of each is the one that the others are a ratio of. */
export const scenarios = {
  text: { title: "Text", servers: API, measure: http("/text", () => "Hello, world") },
  params: { title: "Parameters and query to JSON", servers: API, measure: params },
  echo: {
    title: "POST JSON echo",
    servers: API,
    measure: http("/echo", () => ORDER, { body: ORDER }),
  },
  small: {
    title: "4 KiB file",
    servers: FILES,
    measure: http("/files/small.bin", file("small.bin")),
  },
  range: {
    title: "1 MiB range",
    servers: ALL_FILES,
    measure: http("/files/large.bin", file("large.bin", MIB, 2 * MIB), {
      range: `bytes=${MIB}-${2 * MIB - 1}`,
      connections: 16,
    }),
  },
  large: {
    title: "64 MiB file",
    servers: ALL_FILES,
    measure: http("/files/large.bin", file("large.bin"), { connections: 2 }),
  },
  scale: {
    title: "More routes, or middleware",
    servers: {
      "100 routes": "porch",
      "10,000 routes": "porch many-routes",
      "5 middleware": "porch middleware",
      "5 async middleware": "porch async-middleware",
    },
    measure: params,
  },
  broadcast: {
    title: "Broadcast to 1,000 sockets",
    unit: "broadcasts per CPU second",
    servers: { "send loop": "bare_sockets", "Porch": "porch_live" },
    bunOnly: { "native publish": "bare_sockets publish" },
    measure: scripted(({ seconds }, url) => script("bun", "clients/broadcast.ts", url, seconds)),
  },
  bridge: calls("Bridge round trip, one at a time", 1),
  calls: calls("Bridge round trip, 50 in flight", 50),
  upload: {
    title: "1 GiB upload",
    unit: "MiB per CPU second",
    servers: {
      "bare pipe": "bare_upload",
      "Porch raw": "porch_live",
      "Porch multipart": "porch_live",
    },
    measure: upload,
  },
  start: {
    title: "Start to first reply",
    unit: "ms",
    rounds: 21,
    servers: { bare: "bare", Porch: "porch_start" },
    async measure({ server }) {
      assert.equal(await (await fetch(`${server.url}/text`)).text(), "Hello, world");
      return server.startMs;
    },
  },
};
