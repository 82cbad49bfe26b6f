// A synchronous call to a slow disk freezes the host, so these tests count such calls.
import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { spawnSync } from "node:child_process";
import { closeSync, openSync, readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import process from "node:process";
import { test } from "node:test";
import { followFile, Router, serveDir, serveFile } from "../../mod.ts";
import { diskAt, diskOfFile } from "../../disk/disk.ts";
import { DiskSpeed } from "../../disk/speed.ts";
import { openPage } from "../support/browser.ts";
import { interceptDisk, slowly } from "../support/disk.ts";
import { lacks } from "../support/display.ts";
import {
  assertProblem,
  isBun,
  onNodeEngine,
  rawRequest,
  runCommand,
  seeded,
  start,
  tempDir,
  until,
} from "../support/mod.ts";

const FILM = Buffer.alloc(700_000, seeded(1).bytes(1001));
const blocking = (calls) => calls.filter(({ sync }) => sync).map(({ name }) => name);
const text = async (server, path) => (await server.fetch(path)).text();

async function startRoot(t, hook) {
  const dir = tempDir(t, { "a.txt": "a", "film.mp4": FILM, "sub/b.txt": "b" });
  const calls = interceptDisk(t, dir, hook);
  const app = new Router()
    .get("/one", (ctx) => serveFile(ctx, join(dir, "film.mp4")))
    .get("/follow", (ctx) => followFile(ctx, "film.mp4", { root: dir, idleMs: 150 }))
    .get("/*", serveDir(dir, { listing: true }));
  return { dir, calls, server: await start(t, app) };
}

test("a slow disk gets no synchronous call from files, ranges, listings or followFile", async (t) => {
  const { server, calls } = await startRoot(t, slowly);
  const bytes = async (path, headers) => (await rawRequest(server, `GET ${path}`, headers)).body;
  await Promise.all([
    ...["/film.mp4", "/one", "/follow"].map(async (path) =>
      assert.ok(FILM.equals(await bytes(path)), path)
    ),
    bytes("/film.mp4", { range: "bytes=5-9" }).then((b) =>
      assert.deepEqual(b, FILM.subarray(5, 10))
    ),
    bytes("/film.mp4", { range: "bytes=0-0,-9" }).then((b) =>
      assert.ok(b.includes(FILM.subarray(-9)))
    ),
    text(server, "/").then((page) => assert.match(page, /sub\/.*a\.txt.*film\.mp4/s)),
    text(server, "/sub/b.txt").then((body) => assert.equal(body, "b")),
    assertProblem(server.fetch("/missing"), 404),
  ]);
  assert.ok(calls.length > 40);
  assert.deepEqual(blocking(calls), []);
});

test("the first download from a slow disk is read by us, and not by the engine", async (t) => {
  for (const path of ["/film.mp4", "/one"]) {
    const { server, calls } = await startRoot(t, slowly);
    const { headers } = await rawRequest(server, `GET ${path}`);
    assert.ok(calls.filter(({ name }) => name === "read").length >= 3, path);
    assert.equal(headers.get("content-length"), isBun && !onNodeEngine ? null : "700000");
  }
});

test("a quick disk goes synchronous, and goes back at its first slow call", async (t) => {
  let slow = false;
  const { server, calls } = await startRoot(t, (call) => slow ? slowly(call) : undefined);
  await text(server, "/a.txt");
  assert.deepEqual(blocking(calls.slice(0, 4)), []);
  await until(async () => {
    calls.length = 0;
    await text(server, "/a.txt");
    return calls.every(({ sync }) => sync);
  });
  slow = true;
  calls.length = 0;
  for (let n = 0; n < 5; n++) assert.equal(await text(server, "/a.txt"), "a");
  assert.ok(blocking(calls).length <= 1, blocking(calls).join());
});

test("a measured speed holds for one kind of call, and ends when the disk is idle", () => {
  const speed = new DiskSpeed();
  for (let n = 0; n < 4; n++) {
    assert.equal(speed.isQuick("stat", n), false);
    speed.record("stat", 0.01, n);
  }
  assert.deepEqual([speed.isQuick("stat", 900), speed.isQuick("read", 900)], [true, false]);
  assert.equal(speed.isQuick("stat", 1100), false);
  speed.record("stat", 0.01, 1100);
  assert.equal(speed.isQuick("stat", 1101), false);
});

test("one delay does not make a disk slow, and cached answers do not clear one that is", () => {
  const speed = new DiskSpeed();
  const answer = (count, ms, now) => {
    for (let n = 0; n < count; n++) speed.record("stat", ms, now);
    return [speed.isSlow, speed.isQuick("stat", now)];
  };
  assert.deepEqual(answer(2, 500, 0), [false, false]);
  assert.deepEqual(answer(8, 0, 1), [false, true]);
  assert.deepEqual(answer(3, 20, 2), [true, false]);
  assert.deepEqual(answer(1000, 0, 9000), [true, false]);
  assert.deepEqual(answer(8, 0, 11_000), [false, true]);
});

const DEAD = {
  "two dead shares": (dir) => diskAt(dir),
  "files with no root in 100 dead folders": (dir, n) => diskOfFile(join(dir, `${n}`, "a.jpg")),
};

for (const [name, diskOf] of Object.entries(DEAD)) {
  test(`${name} do not stop requests for another root`, {
    skip: process.platform === "win32",
  }, async (t) => {
    // Opening a pipe that nobody writes to keeps a real thread, as a call to a dead share does.
    const dead = [tempDir(t), tempDir(t)];
    for (const dir of dead) assert.equal(spawnSync("mkfifo", [join(dir, "pipe")]).status, 0);
    let returned = 0;
    const stuck = dead.flatMap((dir) =>
      Array.from({ length: 50 }, async (_, n) => {
        const file = await diskOf(dir, n).open(join(dir, "pipe"), "r");
        returned++;
        await file.close();
      })
    );
    try {
      const { server } = await startRoot(t);
      assert.equal(await text(server, "/a.txt"), "a");
      assert.ok(FILM.equals((await rawRequest(server, "GET /film.mp4")).body));
      assert.match(await text(server, "/sub/"), /b\.txt/);
      assert.equal(returned, 0);
    } finally {
      const writers = dead.map((dir) => openSync(join(dir, "pipe"), "r+"));
      await Promise.all(stuck);
      for (const writer of writers) closeSync(writer);
    }
  });
}

test("requests for a dead share get 503 once thousands are waiting", async (t) => {
  const revived = Promise.withResolvers();
  const { dir, calls, server } = await startRoot(t, ({ sync }) => sync || revived.promise);
  t.after(() => revived.resolve());
  const stat = () => diskAt(dir).stat(dir).catch(() => {});
  const waiting = Array.from({ length: 8 }, stat);
  await until(() => calls.length === 8);
  waiting.push(...Array.from({ length: 4096 }, stat));
  await assertProblem(server.fetch("/a.txt"), 503, /too many requests are waiting/);
  assert.equal(calls.length, 8);
  revived.resolve();
  await Promise.all(waiting);
  assert.equal(await text(server, "/a.txt"), "a");
});

test("files/ reaches the disk only through the measured calls", () => {
  const folder = new URL("../../files/", import.meta.url);
  for (const name of readdirSync(folder)) {
    assert.doesNotMatch(readFileSync(new URL(name, folder), "utf8"), /builtins\.fs|"node:fs/, name);
  }
});

test("Chromium and ffmpeg seek in a film on a slow disk", async (t) => {
  if (spawnSync("ffmpeg", ["-version"]).error) return lacks(t, "ffmpeg");
  const ffmpeg = async (...args) => {
    const program = runCommand(t, "ffmpeg", ["-v", "error", "-nostdin", ...args], {
      env: { http_proxy: "" },
    });
    assert.equal(await program.exited, 0, program.output);
    return program.output;
  };
  const dir = tempDir(t, {
    "index.html": '<video src="film.mp4" preload="metadata" muted></video>',
  });
  const film = join(dir, "film.mp4");
  // One second of noise, 60 times over. The index is at the end, so a player must seek even to start.
  const second = join(dir, "second.mp4");
  const noise = "color=gray:s=320x240:r=5:d=1,noise=alls=100:allf=t";
  await ffmpeg(
    "-f",
    "lavfi",
    "-i",
    noise,
    "-c:v",
    "libvpx-vp9",
    "-deadline",
    "realtime",
    "-b:v",
    "0",
    "-crf",
    "20",
    second,
  );
  await ffmpeg("-stream_loop", "59", "-i", second, "-c", "copy", film);
  const size = readFileSync(film).length;

  interceptDisk(t, dir, slowly);
  const starts = [];
  const app = new Router().get("/*", (ctx, next) => {
    starts.push(Number(/\d+/.exec(ctx.header("range") ?? "0")[0]) / size);
    return next();
  }, serveDir(dir));
  const server = await start(t, app);
  const jumped = () => starts.splice(0).some((at) => at > 0.7 && at < 0.9);

  const frame = (input) => ffmpeg("-ss", "48.5", "-i", input, "-frames:v", "1", "-f", "md5", "-");
  assert.equal(await frame(`${server.url}/film.mp4`), await frame(film));
  assert.ok(jumped(), "ffmpeg");

  const page = await openPage(t, server.url);
  await page.waitForFunction(() => document.querySelector("video").readyState >= 1);
  const reached = await page.evaluate(async () => {
    const video = document.querySelector("video");
    video.currentTime = 48.5;
    await new Promise((resolve) => video.onseeked = resolve);
    return [video.currentTime, video.duration, video.readyState >= 2];
  });
  assert.deepEqual(reached, [48.5, 60, true]);
  assert.ok(jumped(), "Chromium");
  assert.ok(diskAt(dir).isSlow);
});
