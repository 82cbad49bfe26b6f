// Uploads, copies, moves and deletes: what they do, and that a failed one loses nothing.
import assert from "node:assert/strict";
import {
  chmodSync,
  existsSync,
  mkdirSync,
  mkdtempSync,
  readdirSync,
  rmSync,
  statSync,
  symlinkSync,
  utimesSync,
  writeFileSync,
} from "node:fs";
import { basename, dirname, join } from "node:path";
import { test } from "node:test";
import { system } from "../../disk/calls.ts";
import { fileShare } from "../../mod.ts";
import { interceptDisk, systemError } from "../support/disk.ts";
import { ask, captureConsole, connectRaw, openFiles, rawRequest, until } from "../support/mod.ts";
import { ALL, contents, startShare, to } from "../support/share.ts";
import { CHUNK, TUS, upload } from "../support/tus.ts";
import { beginRequest, stagedBytes } from "../support/uploads.ts";

const [NFC, NFD] = ["caf\u00e9", "cafe\u0301"];

const send = (share, text, metadata, more = {}) =>
  upload(Buffer.from(text), { endpoint: `${share.url}.porch/uploads`, metadata, ...more });

/** The share's contents without the state of tus. */
const stored = (share) =>
  Object.fromEntries(
    Object.entries(share.contents()).filter(([name]) => !name.startsWith(".porch-uploads/")),
  );

/** Makes a folder of the share behave as another disk, which no rename or hard link crosses. */
function mountDisk(folder) {
  const { now, later } = system;
  const check = (name, [from, to]) => {
    const crosses = /^(rename|link)$/.test(name) &&
      from.startsWith(folder) !== to.startsWith(folder);
    if (crosses) throw systemError("EXDEV", { name, path: from });
  };
  system.now = (name, args) => (check(name, args), now(name, args));
  system.later = async (name, args, thread) => (check(name, args), await later(name, args, thread));
  return () => Object.assign(system, { now, later });
}

test("each change is made, and onChange hears of it", async (t) => {
  const changes = [];
  const share = await startShare(t, {}, { onChange: (change) => changes.push(change) });
  assert.equal((await share.expect(201, "PUT /a/b", {}, "1")).text, '{"name":"b","size":1}');
  await share.expect(204, "PUT /a/b", {}, "2");
  await share.expect(201, "PUT /a/b?keep-both", {}, "3");
  await share.expect(201, "MKCOL /c");
  await share.expect(201, "COPY /a", to("/c/d"));
  await share.expect(204, "MOVE /a/b (2)", to("/c/d/b"));
  await share.expect(204, "DELETE /a");
  await send(share, "4", { path: "/e/f" });
  await share.expect(404, "DELETE /a");
  assert.deepEqual(changes, [
    { kind: "upload", path: "/a/b" },
    { kind: "replace", path: "/a/b" },
    { kind: "upload", path: "/a/b (2)" },
    { kind: "folder", path: "/c" },
    { kind: "copy", path: "/a", to: "/c/d" },
    { kind: "move", path: "/a/b (2)", to: "/c/d/b" },
    { kind: "delete", path: "/a" },
    { kind: "upload", path: "/e/f" },
  ]);
  assert.deepEqual(stored(share), {
    "c/": "",
    "c/d/": "",
    "c/d/b": "3",
    "c/d/b (2)": "3",
    "e/": "",
    "e/f": "4",
  });
});

test("an error in onChange is logged, and the client hears that the change was made", async (t) => {
  const errors = captureConsole(t);
  const share = await startShare(t, {}, { onChange: () => Promise.reject(new Error("no index")) });
  await share.expect(201, "PUT /a", {}, "a");
  assert.match(errors.flat().join(), /no index/);
});

test("requests that make no sense are refused, and change nothing", async (t) => {
  const share = await startShare(t, { "d/e/f": "f", a: "a" }, { maxBytes: 3 });
  const before = share.contents();
  for (
    const request of [
      [413, "PUT /a", {}, "four"],
      [409, "PUT /d", {}, "x"],
      [409, "PUT /a/b", {}, "x"],
      [400, "PUT /new/", {}, "x"],
      [400, "PUT /a", { "content-range": "bytes 0-0/1" }, "x"],
      [400, "PUT /a", { "x-expected-entity-length": "2" }, ""],
      [400, "PUT /a%0Ab", {}, "x"],
      [412, "PUT /a", { "if-match": '"other"' }, "x"],
      [412, "PUT /new", { "if-match": "*" }, "x"],
      [412, "DELETE /a", { "if-unmodified-since": "Sat, 01 Jan 2000 00:00:00 GMT" }],
      [412, "MOVE /a", to("/b", { "if-match": '"other"' })],
      [412, "MOVE /a", to("/d", { overwrite: "F" })],
      [400, "MOVE /a", to("/d", { overwrite: "false" })],
      [400, "MOVE /a"],
      [400, "MOVE /a", { destination: "b" }],
      [400, "MOVE /a", to("/d/#b")],
      [400, "MOVE /d", to("/x", { depth: "0" })],
      [400, "DELETE /d", { depth: "0" }],
      [403, "MOVE /d", to("/d/e/inside")],
      [403, "MOVE /d/e", to("/d")],
      [403, "COPY /a", to("/a")],
      [403, "COPY /a", to("/")],
      [403, "COPY /a", to("/.env")],
      [409, "COPY /a", to("/missing/a")],
      [403, "DELETE /"],
      [403, "MOVE /", to("/x")],
      [403, "MKCOL /.git"],
      [409, "MKCOL /x/y"],
      [405, "MKCOL /"],
    ]
  ) await share.expect(...request);
  assert.equal((await rawRequest(share.server, "DELETE /files/d/#e")).status, 400);
  await assert.rejects(send(share, "four", { path: "/b" }), /413/);
  assert.deepEqual(share.contents(), before);
});

test("a delete or a replacement never removes what the share does not show", async (t) => {
  const share = await startShare(t, { "repo/a": "a", "repo/z/.git/HEAD": "main", "other/b": "b" });
  symlinkSync("nowhere", join(share.dir, "other/broken"));
  const before = share.contents();
  assert.match((await share.expect(409, "DELETE /repo")).text, /does not show/);
  await share.expect(409, "DELETE /other");
  await share.expect(409, "COPY /other", to("/repo"));
  await share.expect(409, "MOVE /other/b", to("/repo"));
  assert.deepEqual(share.contents(), before);
  await share.expect(201, "MOVE /repo", to("/renamed"));
  assert.equal(share.contents()["renamed/z/.git/HEAD"], "main");
});

test("with dotfiles, hidden names are shared, but never Porch's own", async (t) => {
  const share = await startShare(t, { "d/.git/HEAD": "" }, { dotfiles: true });
  await send(share, "x", { path: "/.env" });
  assert.deepEqual(await share.names("/"), ["d", ".env"]);
  await share.expect(404, "DELETE /.porch-uploads");
  await share.expect(403, "PUT /.porch-uploads/x", {}, "x");
  await share.expect(204, "DELETE /d");
});

test("a name in its other Unicode form is the same name, on every way in", async (t) => {
  const share = await startShare(t, { [`${NFD}/${NFC}`]: "1", x: "x", y: "y" });
  const other = `/${NFC}/${NFD}`;
  await share.expect(405, `MKCOL /${NFC}`);
  await share.expect(412, `PUT ${other}`, { "if-none-match": "*" }, "2");
  await share.expect(412, "COPY /x", to(other, { overwrite: "F" }));
  await assert.rejects(send(share, "2", { path: other }), /409/);
  await share.expect(204, `PUT ${other}`, {}, "2");
  await share.expect(204, "COPY /x", to(other));
  await share.expect(204, "MOVE /y", to(other));
  await send(share, "3", { path: other, ifTaken: "replace" });
  await share.lock(other);
  await share.expect(423, `PUT /${NFD}/${NFC}`, {}, "4");
  assert.deepEqual(stored(share), { [`${NFD}/`]: "", [`${NFD}/${NFC}`]: "3", x: "x" });
});

test("of requests that race for a name in both its forms, one wins", async (t) => {
  const share = await startShare(t, { x: "x" }, { allow: ["read", "upload"] });
  for (let round = 0; round < 3; round++) {
    const answers = await Promise.all([NFC, NFD].flatMap((name) => [
      share.send(`PUT /${round}${name}`, {}, "put"),
      share.send("COPY /x", to(`/${round}${name}`)),
      share.send(`MKCOL /${round}${name}`),
    ]));
    assert.equal(answers.filter(({ status }) => status === 201).length, 1);
    assert.ok(answers.every(({ status }) => status < 500));
    await Promise.all(
      [NFC, NFD].map((name, n) => send(share, "x", { path: `/in${round}${name}/${n}` })),
    );
  }
  assert.equal((await share.names("/")).length, 7);
});

test("on a disk that ignores case, a name can be respelled, and no other is overwritten", async (t) => {
  const share = await startShare(t, { "a.txt": "a", "b.txt": "b", "private/c": "c" });
  const existing = (path) =>
    typeof path !== "string" || !path.startsWith(`${share.dir}/`) ? path : join(
      existing(dirname(path)),
      (existsSync(existing(dirname(path))) && readdirSync(existing(dirname(path)))
        .find((name) => name.toLowerCase() === basename(path).toLowerCase())) || basename(path),
    );
  const { now, later } = system;
  t.after(() => Object.assign(system, { now, later }));
  system.now = (name, [path, ...rest]) => now(name, [existing(path), ...rest]);
  system.later = (name, [path, ...rest], thread) => later(name, [existing(path), ...rest], thread);
  await share.expect(201, "MOVE /a.txt", to("/A.txt"));
  await share.expect(409, "MOVE /A.txt", to("/B.txt"));
  await share.expect(409, "PUT /PRIVATE/c", {}, "x");
  await share.expect(404, "DELETE /PRIVATE");
  assert.deepEqual(share.contents(), {
    "A.txt": "a",
    "b.txt": "b",
    "private/": "",
    "private/c": "c",
  });
});

test("tus uploads resume, stay unseen until whole, and meet a taken name as asked", async (t) => {
  const share = await startShare(t, { "a.txt": "old" });
  chmodSync(join(share.dir, "a.txt"), 0o600);
  await assert.rejects(send(share, "x", {}), /400/);
  await assert.rejects(send(share, "x", { path: "/../x" }), /403/);
  await assert.rejects(send(share, "x", { path: "/a.txt", ifTaken: "skip" }), /400/);
  await send(share, "both", { filename: "a.txt", ifTaken: "keep-both" }, { chunkSize: 1 });
  await send(share, "new", { path: "/a.txt", ifTaken: "replace" });
  assert.equal(statSync(join(share.dir, "a.txt")).mode & 0o777, 0o600);

  const begin = async (path) => {
    const headers = { ...CHUNK, "upload-length": "4", "upload-metadata": `path ${btoa(path)}` };
    const created = await share.expect(201, "POST /.porch/uploads", headers, "ab");
    return created.headers.get("location").slice("/files".length);
  };
  const finish = (status, url) =>
    share.expect(status, `PATCH ${url}`, { ...CHUNK, "upload-offset": "2" }, "cd");
  const [first, second] = [await begin("/d/b c"), await begin("/d/b c")];
  assert.deepEqual(await share.names("/"), ["a (2).txt", "a.txt"]);
  assert.equal((await finish(204, first)).headers.get("porch-name"), "b%20c");
  await finish(409, second);
  await share.expect(404, `HEAD ${second}`, TUS);
  assert.deepEqual(stored(share), {
    "a (2).txt": "both",
    "a.txt": "new",
    "d/": "",
    "d/b c": "abcd",
  });
  assert.deepEqual(readdirSync(join(share.dir, ".porch-uploads")), [".tus"]);
});

test("with keepBoth no upload replaces a file, or is refused for its name", async (t) => {
  const share = await startShare(t, { a: "1" }, { keepBoth: true });
  await share.expect(201, "PUT /a", { "if-none-match": "*" }, "2");
  await Promise.all([send(share, "3", { path: "/a" }), send(share, "3", { path: "/a" })]);
  assert.deepEqual(stored(share), { a: "1", "a (2)": "2", "a (3)": "3", "a (4)": "3" });
});

test("a folder that another request makes at the same moment is used", async (t) => {
  const share = await startShare(t);
  // The folder appears just before the first look at it, then the second, and so on.
  let left;
  interceptDisk(t, share.dir, ({ name, path }) => {
    if (name === "lstat" && /\d$/.test(basename(path)) && path !== share.dir && left-- === 0) {
      mkdirSync(path, { recursive: true });
    }
  });
  for (let looks = 0; looks < 6; looks++) {
    left = looks;
    await share.expect(201, `PUT /put${looks}/a`, {}, "a");
    left = looks;
    await send(share, "a", { path: `/tus${looks}/a` });
  }
});

test("a replacement that is cut off leaves the old file", async (t) => {
  const share = await startShare(t, { a: "old" });
  const client = await beginRequest(share.server, "PUT /files/a", { "content-length": 9 }, "new");
  await until(() => stagedBytes(share.dir) === 3, 30_000);
  client.destroy();
  await until(() => readdirSync(share.dir).length === 1, 30_000);
  assert.deepEqual(share.contents(), { a: "old" });
});

const TWO_DISKS = {
  "new/a": "new a",
  "new/sub/b": "new b",
  "usb/old/c": "old c",
  "usb/f": "old f",
};

test("a move to another disk keeps bytes, modes and dates", async (t) => {
  const share = await startShare(t, { ...TWO_DISKS, "repo/.git/HEAD": "main" });
  t.after(mountDisk(join(share.dir, "usb")));
  chmodSync(join(share.dir, "new/a"), 0o600);
  utimesSync(join(share.dir, "new/a"), 5000, 5000);
  await share.expect(204, "MOVE /new", to("/usb/old"));
  await send(share, "by tus", { path: "/usb/f", ifTaken: "replace" });
  await share.expect(409, "MOVE /repo", to("/usb/repo"));
  const files = Object.entries(stored(share)).filter(([name]) => !name.endsWith("/"));
  assert.deepEqual(Object.fromEntries(files), {
    "repo/.git/HEAD": "main",
    "usb/f": "by tus",
    "usb/old/a": "new a",
    "usb/old/sub/b": "new b",
  });
  assert.ok(!existsSync(join(share.dir, "new")));
  const { mode, mtimeMs } = statSync(join(share.dir, "usb/old/a"));
  assert.deepEqual([mode & 0o777, mtimeMs], [0o600, 5_000_000]);
});

test("a move between two real file systems works", async (t) => {
  // Only a root above both can hold two, since a test cannot mount one.
  const share = await startShare(t, { "d/a": "a" });
  if (!existsSync("/dev/shm") || statSync("/dev/shm").dev === statSync(share.dir).dev) {
    return t.skip("there is no second file system");
  }
  const other = mkdtempSync("/dev/shm/porch-test-");
  t.after(() => rmSync(other, { recursive: true }));
  const isOurs = (path) =>
    [share.dir, other].some((dir) => path === dir || path.startsWith(`${dir}/`));
  const both = fileShare("/", { allow: (_ctx, path) => isOurs(path) ? ALL : [] });
  const moved = await ask(both, `${share.dir}/d`, {
    method: "MOVE",
    headers: { destination: `${other}/d` },
  });
  assert.equal(moved.status, 201, await moved.text());
  assert.deepEqual([share.contents(), contents(other)], [{}, { "d/": "", "d/a": "a" }]);
});

for (
  const [method, from, target] of [
    ["COPY", "/new", "/usb/old"],
    ["MOVE", "/new", "/usb/old"],
    ["MOVE", "/new/a", "/usb/f"],
    ["MOVE", "/usb/f", "/usb/old"],
  ]
) {
  test(`${method} ${from} to ${target} changes nothing, wherever the disk fills up`, async (t) => {
    const share = await startShare(t, TWO_DISKS);
    const before = share.contents();
    let left = Infinity;
    interceptDisk(t, join(share.dir, "usb"), (call) => {
      const isNewFile = /\.copy(\/(a|sub\/b))?$/.test(call.path) && from === "/new/a" ||
        /\/(a|b)$/.test(call.path);
      const takesRoom = /^(mkdir|write|rename)$/.test(call.name) ||
        (/^(open|fsync)$/.test(call.name) && isNewFile);
      if (takesRoom && left-- === 0) throw systemError("ENOSPC", call);
    });
    const unmount = mountDisk(join(share.dir, "usb"));
    try {
      for (let failAt = 0;; failAt++) {
        left = failAt;
        const { status, text } = await share.send(`${method} ${from}`, to(target));
        if (status === 204) return assert.ok(failAt >= 2 && left >= 0);
        assert.equal(status, 507, text);
        assert.deepEqual(share.contents(), before);
        assert.deepEqual(openFiles(share.dir), []);
      }
    } finally {
      unmount();
    }
  });
}

test("a source that changes during a move to another disk stays, with its change", async (t) => {
  const share = await startShare(t, TWO_DISKS);
  interceptDisk(t, share.dir, ({ name }) => {
    if (name === "utimes") writeFileSync(join(share.dir, "new/a"), "saved meanwhile");
  });
  const before = share.contents();
  const unmount = mountDisk(join(share.dir, "usb"));
  await share.expect(409, "MOVE /new", to("/usb/old")).finally(unmount);
  assert.deepEqual(share.contents(), { ...before, "new/a": "saved meanwhile" });
});

test("a copy whose client leaves stops, and leaves the old data", async (t) => {
  const errors = captureConsole(t);
  let signal;
  const share = await startShare(t, TWO_DISKS, { allow: (ctx) => (signal = ctx.signal, ALL) });
  const before = share.contents();
  const client = await connectRaw(share.server);
  interceptDisk(t, share.dir, ({ name }) => {
    if (name !== "fsync") return;
    client.destroy();
    return until(() => signal.aborted, 30_000);
  });
  await client.write(
    "COPY /files/new HTTP/1.1\r\nHost: localhost\r\nDestination: /files/usb/old\r\n\r\n",
  );
  await until(() => signal?.aborted && readdirSync(join(share.dir, "usb")).length === 2, 30_000);
  assert.deepEqual(share.contents(), before);
  assert.deepEqual(errors, []);
});
