// suite: slow
import assert from "node:assert/strict";
import { spawnSync } from "node:child_process";
import { Agent, request as send } from "node:http";
import { connect } from "node:net";
import process from "node:process";
import { test } from "node:test";
import { fileURLToPath } from "node:url";
import { lacks } from "../support/display.ts";
import { isDeno, rawRequest, runCommand, sleep, tempDir, until } from "../support/mod.ts";
import { HANDSHAKE } from "../support/sockets.ts";

const LONG = { timeout: 180_000 };
const HOST = fileURLToPath(new URL("../fixtures/few_descriptors.ts", import.meta.url));
const canLimit = spawnSync("prlimit", ["--version"]).status === 0;

function head(line, headers = {}) {
  const lines = Object.entries(headers).map(([name, value]) => `${name}: ${value}\r\n`);
  return `${line} HTTP/1.1\r\nHost: localhost\r\n${lines.join("")}\r\n`;
}

/** Starts the host with 1,024 descriptors. `ask` uses one connection, which stays open. */
async function startHost(t) {
  const folder = tempDir(t, {
    "small.txt": "text",
    "large.txt": "text ".repeat(200_000),
  });
  const flags = isDeno
    ? [
      "run",
      "--no-prompt",
      "--allow-net=127.0.0.1",
      "--allow-env=PORCH_ENGINE",
    ]
      .concat(`--allow-read=${folder}`, `--allow-write=${folder}`)
    : [];
  const host = runCommand(t, "prlimit", [
    "--nofile=1024",
    process.execPath,
    ...flags,
    HOST,
    folder,
  ]);
  host.port = Number((await host.waitFor(/:(\d+)\n/))[1]);
  const agent = new Agent({ keepAlive: true, maxSockets: 1 });
  t.after(() => agent.destroy());
  host.ask = (line, headers, body) =>
    new Promise((resolve, reject) => {
      const [method, path] = line.split(" ");
      const failed = (error) => reject(new Error(`${line}: ${error.message}\n${host.output}`));
      send(
        { host: "127.0.0.1", port: host.port, method, path, headers, agent },
        (response) => {
          let text = "";
          response.on("data", (bytes) => text += bytes).on("error", failed)
            .on("end", () =>
              resolve({
                status: response.statusCode,
                headers: response.headers,
                text,
              }));
        },
      ).on("error", failed).end(body);
    });
  return host;
}

const CROWDS = {
  "event streams": head("GET /events"),
  "sockets": head("GET /socket", HANDSHAKE),
  "silent connections": "",
};

test(
  "a host outlives more clients than it has descriptors, and serves again",
  LONG,
  async (t) => {
    if (!canLimit) return lacks(t, "prlimit");
    const host = await startHost(t);
    const { ask } = host;
    for (const [name, request] of Object.entries(CROWDS)) {
      await ask("GET /");
      const crowd = [];
      t.after(() => crowd.forEach((socket) => socket.destroy()));
      const freeDescriptors =
        async () => (await ask("GET /hog"), Number((await ask("GET /free")).text));
      // In groups, each followed by a request on a connection that was open before. Counting the free
      // descriptors makes some engines drop the clients that wait, so it may take more than 1,100.
      while (crowd.length < 1100 || await freeDescriptors() >= 10) {
        assert.ok(crowd.length < 5000, `${name} never used up the descriptors`);
        for (let n = 0; n < 50; n++) {
          crowd.push(connect(host.port, "127.0.0.1").on("error", () => {}).resume());
          if (request) crowd.at(-1).write(request);
        }
        await sleep(50);
        assert.equal((await ask("GET /")).text, "alive", name);
      }
      for (const socket of crowd) socket.destroy();
      const isServing = () =>
        rawRequest(host, "GET /own").then(({ status }) => status < 300, () => {});
      await until(isServing, 60_000);
    }
    await rawRequest(host, "GET /stop");
    assert.equal(await host.exited, 0, host.output);
  },
);

for (const spare of [0, 3]) {
  test(
    `a feature first used with ${spare} descriptors free works, or gives a passing 503`,
    LONG,
    async (t) => {
      if (!canLimit) return lacks(t, "prlimit");
      const host = await startHost(t);
      const { ask } = host;
      const paths = [
        "small",
        "large",
        "files/small.txt",
        "files/large.txt",
        "files/",
        "password",
      ];
      const requests = [...paths, "docs/", "docs/openapi.json", "own", "serve"]
        .map((path) => [`GET /${path}`, { "accept-encoding": "br" }])
        .concat([["PUT /upload", { "content-length": 4 }, "text"]]);
      const wrong = [];
      for (const request of requests) {
        await ask(`GET /hog?spare=${spare}`);
        const { status, headers } = await ask(...request);
        if (status >= 300 && !(status === 503 && headers["retry-after"])) {
          wrong
            .push([request[0], status]);
        }
      }
      await ask("GET /free");
      for (const request of requests) {
        const { status } = await ask(...request);
        if (status >= 300) wrong.push([`${request[0]}, afterwards`, status]);
      }
      assert.deepEqual(wrong, [], `${wrong.join("; ")}\n${host.output}`);
    },
  );
}
