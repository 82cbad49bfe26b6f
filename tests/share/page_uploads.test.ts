// The page of a share in Chromium: its queue of uploads.
// suite: slow once
import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { randomBytes } from "node:crypto";
import { mkdirSync, readdirSync, readFileSync, statSync, utimesSync, writeFileSync } from "node:fs";
import { connect, createServer } from "node:net";
import { join } from "node:path";
import { test } from "node:test";
import { HttpError } from "../../mod.ts";
import { describeSpeed } from "../../share/page/browser/queue_text.ts";
import { tempDir, until } from "../support/mod.ts";
import { drive, openShare } from "../support/share_page.ts";
import { sha256, tree } from "../support/uploads.ts";

const MIB = 1024 * 1024;
const file = (name, text = "new") => ({ name, mimeType: "text/plain", buffer: Buffer.from(text) });
const puts = (requests) => requests.filter((line) => line.startsWith("PUT")).sort();

test("dropped folders arrive whole, empty ones too, and without the system's clutter", async (t) => {
  const source = tempDir(t, {
    "5% #1 &amp;.txt": "odd",
    "nothing.txt": "",
    "trip/day/x.txt": "x",
    "trip/.DS_Store": "",
    "trip/.git/HEAD": "",
    "trip/.git/config": "",
    "trip/bare/.DS_Store": "",
  });
  mkdirSync(join(source, "empty/deep/down"), { recursive: true });
  const { page, dir, drop, summary, read, expectNames, problems } = await openShare(t, {});
  await drop(readdirSync(source).map((name) => join(source, name)));
  await summary("5 uploaded, 1 skipped");
  await expectNames(["empty", "trip", "5% #1 &amp;.txt", "nothing.txt"]);
  // deno-fmt-ignore
  assert.deepEqual(tree(dir), [
    "5% #1 &amp;.txt", "empty", "empty/deep", "empty/deep/down", "nothing.txt",
    "trip", "trip/bare", "trip/day", "trip/day/x.txt",
  ]);
  assert.deepEqual([read("5% #1 &amp;.txt"), read("trip/day/x.txt")], ["odd", "x"]);
  assert.match(await page.locator("#uploads .skipped").textContent(), /^trip\/\.gitSkipped/);
  assert.doesNotMatch(await page.locator("#uploads").textContent(), /DS_Store/);
  assert.deepEqual(problems(), []);
});

test("the folder picker fills a drop box, and a file over the limit is never sent", async (t) => {
  const source = tempDir(t, { "in/a/b.txt": "b", "in/.DS_Store": "", "in/big": "x".repeat(2000) });
  const options = { allow: ["upload"], maxBytes: 1024 };
  const { page, pick, summary, read, requests } = await openShare(t, {}, options);
  await pick(join(source, "in"), "Upload folder");
  await summary("1 uploaded, 1 failed");
  await page.getByText("It is over the limit of 1.0 KiB").waitFor();
  assert.deepEqual([puts(requests), read("in/a/b.txt")], [["PUT /files/in/a/b.txt"], "b"]);
});

test("a taken name is asked about before its bytes go up, in either Unicode form", async (t) => {
  const names = ["a.txt", "b.txt", "café.txt", "d.txt", "e.txt"];
  const old = Object.fromEntries(names.map((name) => [name, "old"]));
  const { page, dir, pick, answer, summary, read, requests } = await openShare(t, old);
  const asked = (name) => page.getByText(`A file is named “${name}” already`).waitFor();
  await pick([...names, "free.txt"].map((name) => file(name.normalize("NFD"))));
  await asked("a.txt");
  await page.locator("#uploads .done").waitFor();
  assert.deepEqual(puts(requests), ["PUT /files/free.txt"]);
  await answer("Skip");
  await asked("b.txt");
  await answer("Keep both");
  await asked("cafe\u0301.txt");
  await page.getByLabel("Do the same for 2 other taken names").check();
  await answer("Replace");
  await summary("5 uploaded, 1 skipped");
  await page.getByText("Saved as “b (2).txt”").waitFor();
  assert.deepEqual(tree(dir).map((name) => `${name}: ${read(name)}`), [
    "a.txt: old",
    "b (2).txt: new",
    "b.txt: old",
    "café.txt: new",
    "d.txt: new",
    "e.txt: new",
    "free.txt: new",
  ]);
});

test("without manage there is no Replace, and Escape skips every taken name", async (t) => {
  const options = { allow: ["read", "upload"] };
  const { page, pick, summary, requests } = await openShare(t, { a: "", b: "" }, options);
  await pick([file("a"), file("b")]);
  await page.getByRole("dialog").waitFor();
  assert.deepEqual(await page.locator("dialog button").allTextContents(), ["Skip", "Keep both"]);
  await page.keyboard.press("Escape");
  await summary("2 skipped");
  assert.deepEqual(puts(requests), []);
});

test("uploads can be cancelled and tried again, and go on in another folder", async (t) => {
  const gate = Promise.withResolvers();
  let isOpen = false;
  const share = await openShare(t, { "sub/x": "" }, {
    async before(ctx, next) {
      if (ctx.method !== "PUT" || isOpen) return next();
      if (ctx.path.endsWith("bad")) throw new HttpError(507, "The disk is full");
      await gate.promise;
      throw new HttpError(400, "Held back");
    },
  });
  const { page, dir, pick, button, link, summary, read, requests, expectNames } = share;
  t.after(gate.resolve);
  await pick(["bad", "a", "b", "c", "d", "e"].map((name) => file(name, name)));
  await page.getByText("The disk is full").waitFor();
  await until(() => puts(requests).length === 4);
  await button("Cancel e").click();
  await link("sub").click();
  await expectNames(["x"]);
  await button("Cancel all").click();
  await summary("1 failed, 5 cancelled");
  assert.deepEqual([puts(requests).length, tree(dir)], [4, ["sub", "sub/x"]]);

  isOpen = true;
  // The name is taken between the tries, so the second one has to ask.
  writeFileSync(join(dir, "a"), "other");
  await button("Retry a").click();
  await share.answer("Keep both");
  await summary("1 uploaded, 1 failed, 4 cancelled");
  await button("Retry failed").click();
  await summary("2 uploaded, 4 cancelled");
  assert.deepEqual(["a", "a (2)", "bad"].map(read), ["other", "a", "bad"]);
  await button("Close").click();
  await page.locator("#uploads").waitFor({ state: "hidden" });
  assert.deepEqual(share.problems(), []);
});

/** Passes a server's connections on, and holds up the one that brings the total past `holdAt`. */
async function relay(t, port) {
  const sockets = new Set();
  const state = { bytes: 0, holdAt: Infinity, cut: () => sockets.forEach((one) => one.destroy()) };
  const server = createServer((near) => {
    const far = connect(port, "127.0.0.1");
    for (const socket of [near, far]) {
      sockets.add(socket.on("error", () => {}).on("close", () => (near.destroy(), far.destroy())));
    }
    far.pipe(near);
    let isHeld = false;
    near.on("data", (chunk) => {
      if (isHeld) return near.pause();
      far.write(chunk);
      isHeld = (state.bytes += chunk.length) > state.holdAt;
      if (isHeld) state.holdAt = Infinity;
    });
  });
  await new Promise((resolve) => server.listen(0, "127.0.0.1", resolve));
  t.after(() => (state.cut(), void server.close()));
  return Object.assign(state, { url: `http://127.0.0.1:${server.address().port}` });
}

/** Starts a large upload through a relay, and waits until it is held, with 12 MiB on the server. */
async function beginLargeUpload(t) {
  const bytes = randomBytes(40 * MIB);
  const path = join(tempDir(t, { "film.bin": bytes }), "film.bin");
  const share = await openShare(t, {});
  const link = await relay(t, share.server.port);
  const parts = () => tree(share.dir).filter((name) => name.endsWith(".part"));
  const stored = () => Math.max(0, ...parts().map((name) => statSync(join(share.dir, name)).size));
  share.page.on("dialog", (dialog) => dialog.accept());
  await share.page.goto(`${link.url}/files/`);
  link.holdAt = 16 * MIB;
  await share.pick(path);
  await until(() => link.holdAt === Infinity && stored() >= 12 * MIB, 60_000);
  const isWhole = () => sha256(readFileSync(join(share.dir, "film.bin"))) === sha256(bytes);
  const starts = () =>
    share.requests.filter((line) => line === "POST /files/.porch/uploads").length;
  return { ...share, link, path, parts, isWhole, starts };
}

test("a large upload shows its progress, and goes on by itself after a break", async (t) => {
  const { page, link, summary, isWhole, starts, problems } = await beginLargeUpload(t);
  await page.getByText(/^[\d.]+ MiB of 40\.0 MiB$/).waitFor();
  assert.match(await page.locator("#uploads .bar").textContent(), /Uploading 1 item/);
  link.cut();
  await summary("1 uploaded");
  assert.ok(isWhole());
  assert.deepEqual([starts(), problems()], [1, []]);
});

test("after a reload, a large upload goes on when it gets the same file again", async (t) => {
  const { page, link, path, pick, summary, isWhole } = await beginLargeUpload(t);
  await page.reload();
  link.cut();
  await summary("1 paused");
  await pick(file("film.bin"), "Resume");
  await page.getByText("That is another file").waitFor();
  await pick(path, "Resume");
  await summary("1 uploaded");
  assert.ok(isWhole());
  assert.ok(link.bytes < 45 * MIB, `${link.bytes} bytes went up`);
  assert.equal(await page.evaluate(() => localStorage.length), 0);
});

test("a tab drops a paused upload once another tab acts on it", async (t) => {
  const { page, link, button, summary } = await beginLargeUpload(t);
  // A tab that is still sending saves its progress, which is acting on the upload too.
  await page.reload();
  link.cut();
  await summary("1 paused");
  const other = await page.context().newPage();
  await other.goto(page.url());
  await drive(other).summary("1 paused");
  await button("Cancel film.bin").click();
  await summary("1 cancelled");
  await other.locator("#uploads").waitFor({ state: "hidden" });
});

test("a file that has changed since a reload starts again from its first byte", async (t) => {
  const { page, dir, link, path, pick, summary } = await beginLargeUpload(t);
  await page.reload();
  link.cut();
  const changed = randomBytes(40 * MIB);
  writeFileSync(path, changed);
  utimesSync(path, 1e9, 1e9);
  await pick(path);
  await summary("1 uploaded");
  assert.equal(sha256(readFileSync(join(dir, "film.bin"))), sha256(changed));
});

test("Cancel frees the server's part of a large upload", async (t) => {
  const { page, dir, button, summary, parts } = await beginLargeUpload(t);
  await button("Cancel film.bin").click();
  await summary("1 cancelled");
  await until(() => parts().length === 0, 60_000);
  assert.ok(!tree(dir).includes("film.bin"));
  assert.equal(await page.evaluate(() => localStorage.length), 0);
});

test("a redirect to a sign-in page does not pass for a saved file", async (t) => {
  const { page, dir, pick, summary } = await openShare(t, {}, {
    before: (ctx, next) => ctx.method === "PUT" ? ctx.redirect("/files/", 303) : next(),
  });
  await pick(file("a"));
  await summary("1 failed");
  await page.getByText("You may have to sign in again").waitFor();
  assert.deepEqual(tree(dir), []);
});

test("speed and time left read as a person would say them", () => {
  assert.deepEqual(
    [[2048, 10_000], [MIB, 150 * MIB], [MIB, 4000 * MIB], [0, 1], [NaN, 1]]
      .map(([speed, left]) => describeSpeed(speed, left)),
    ["2.0 KiB/s, 5 s left", "1.0 MiB/s, 3 min left", "1.0 MiB/s, 1 h 7 min left", "", ""],
  );
});

test("a long queue counts every upload, and has rows for the first hundred", async (t) => {
  const { page, pick, summary } = await openShare(t, {}, { maxBytes: 1 });
  await pick(Array.from({ length: 230 }, (_, i) => file(`${i}`, i === 229 ? "x" : "xx")));
  await summary("1 uploaded, 229 failed");
  await summary("and 130 other items");
  assert.equal(await page.locator("#uploads .failed").count(), 100);
});
