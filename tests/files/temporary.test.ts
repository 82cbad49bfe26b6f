import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { readdirSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { test } from "node:test";
import { gunzipSync } from "node:zlib";
import { compress, HttpError, Router, serveFile } from "../../mod.ts";
import { interceptDisk, systemError } from "../support/disk.ts";
import {
  ask,
  canListOpenFiles,
  captureConsole,
  connectRaw,
  openFiles,
  rawRequest,
  seeded,
  sleep,
  start,
  tempDir,
  until,
} from "../support/mod.ts";

const content = (size) => Buffer.alloc(size, seeded(size).bytes(1001));

async function startReports(t, ...middleware) {
  const dir = tempDir(t);
  let made = 0;
  const app = new Router().get("/:size<int>", ...middleware, (ctx) => {
    const path = join(dir, `${made++}.csv`);
    writeFileSync(path, content(ctx.params.size));
    return serveFile(ctx, path, { temporary: true, download: "report.csv" });
  });
  const isClean = () => readdirSync(dir).length === 0 && !(canListOpenFiles && openFiles(dir)[0]);
  return { dir, app, server: await start(t, app), cleaned: () => until(() => made && isClean()) };
}

test("a temporary file is sent whole and then deleted, whatever the answer is", async (t) => {
  const logged = captureConsole(t);
  const { app, server, cleaned } = await startReports(t, compress());
  for (const size of [0, 100_000, 200_000, 3_000_000]) {
    assert.ok((await rawRequest(server, `GET /${size}`)).body.equals(content(size)));
    assert.ok(content(size).equals(await (await ask(app, `/${size}`)).bytes()));
    await cleaned();
  }
  for (const size of [100_000, 200_000]) {
    const packed = await rawRequest(server, `GET /${size}`, { "accept-encoding": "gzip" });
    assert.ok(gunzipSync(packed.body).equals(content(size)));
    for (
      const [method, headers, status] of [
        ["HEAD", {}, 200],
        ["GET", { "if-none-match": "*" }, 304],
        ["GET", { "if-match": '"old"' }, 412],
        ["GET", { range: "bytes=5-9" }, 206],
        ["GET", { range: "bytes=0-0,-9" }, 206],
        ["GET", { range: "bytes=9999999-" }, 416],
      ]
    ) {
      // With no socket, nothing but the end of the response can delete the file in time.
      const response = await ask(app, `/${size}`, { method, headers });
      await response.arrayBuffer();
      assert.equal(response.status, status);
      await cleaned();
    }
  }
  assert.deepEqual(logged, []);
});

test("a temporary file stays while a client is slow, and goes when the client leaves", async (t) => {
  const { dir, server, cleaned } = await startReports(t);
  const client = await connectRaw(server);
  const started = new Promise((resolve) => client.socket.once("data", resolve));
  client.write("GET /40000000 HTTP/1.1\r\nHost: localhost\r\n\r\n");
  await started;
  client.socket.pause();
  await rawRequest(server, "GET /200000");
  await until(() => !readdirSync(dir).includes("1.csv"));
  assert.deepEqual(readdirSync(dir), ["0.csv"]);
  client.destroy();
  await cleaned();
});

test("a temporary file goes when middleware drops its response", async (t) => {
  const { server, cleaned } = await startReports(t, async (ctx, next) => {
    await next();
    if (ctx.query("throw")) throw new HttpError(403);
    return "something else";
  });
  assert.equal((await rawRequest(server, "GET /200000?throw=1")).status, 403);
  assert.equal((await rawRequest(server, "GET /200000")).text(), "something else");
  await cleaned();
});

test("a temporary file waits for middleware that is slow to send it", async (t) => {
  const { server, cleaned } = await startReports(t, async (_ctx, next) => {
    const { body } = await next();
    await sleep(600);
    return (async function* () {
      await sleep(600);
      yield* body;
    })();
  });
  assert.ok((await rawRequest(server, "GET /200000")).body.equals(content(200_000)));
  await cleaned();
});

test("a temporary file that cannot be deleted is still sent, and is logged", async (t) => {
  const logged = captureConsole(t);
  const { dir, server } = await startReports(t);
  interceptDisk(t, dir, (call) => {
    if (call.name === "unlink") throw systemError("EBUSY", call);
  });
  assert.ok((await rawRequest(server, "GET /200000")).body.equals(content(200_000)));
  await until(() => logged.length > 0);
  assert.match(logged[0].join(" "), /Cannot delete the temporary file.*0\.csv.*EBUSY/);
});
