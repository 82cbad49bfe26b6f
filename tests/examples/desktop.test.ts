// suite: slow deno bun node
import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import * as fs from "node:fs";
import { delimiter, join } from "node:path";
import process from "node:process";
import { test } from "node:test";
import { fileURLToPath } from "node:url";
import { Notes } from "../../examples/desktop/notes.ts";
import { newUser, newUserOf, onLinux, soon, standIns, STAYS } from "../desktop/desktops.ts";
import { openPage } from "../support/browser.ts";
import { assertProblem, runCommand, runProgram, tempDir, until } from "../support/mod.ts";

const pathOf = (path) => fileURLToPath(new URL(`../../${path}`, import.meta.url));
const MAIN = pathOf("examples/desktop/main.ts");

/** Starts the app with a stand-in for its browser, and gives the URL that it opened. */
async function startApp(t, args, env) {
  const bin = standIns(t, { browser: STAYS });
  const program = runProgram(t, MAIN, [...args, "--browser", join(bin.dir, "browser")], { env });
  const [app] = await soon(() => bin.runs("browser")[0]);
  return { program, url: app.slice("--app=".length) };
}

async function openApp(t, dir, flags = [], more = {}) {
  const env = { ...await newUserOf(t, "com.example.notes"), ...more };
  const { program, url } = await startApp(t, [dir, ...flags], env);
  const tab = await openPage(t, url);
  const shows = (text) => until(async () => await tab.inputValue("#text") === text);
  return { program, url, tab, shows, env };
}

function notesIn(dir) {
  const notes = new Notes();
  notes._open(dir);
  return notes;
}

/** Searches, and presses Cancel when the first progress arrives. */
async function cancelSearch(tab, text) {
  await tab.evaluate(`new MutationObserver((_, observer) => {
    observer.disconnect();
    document.getElementById("cancel").click();
  }).observe(document.querySelector("progress"), { attributes: true })`);
  await tab.fill("#query", text);
  await tab.press("#query", "Enter");
  await tab.getByText("The search was cancelled").waitFor();
}

test(
  "the notes app lists, reads, saves, renames, deletes and hears of changes",
  onLinux,
  async (t) => {
    const dir = tempDir(t, { "a.txt": "first", "b.md": "second", "photo.png": "" });
    const onDisk = (name) => fs.readFileSync(join(dir, name), "utf8");
    const { url, tab, shows } = await openApp(t, dir);
    await shows("first");
    assert.deepEqual(await tab.locator("nav button").allTextContents(), ["a.txt", "b.md"]);
    await assertProblem(fetch(url), 403, /works once/);
    await assertProblem(fetch(new URL("/_bridge", url)), 403, /own window/);

    const typed = 'Line "one"\n</script> é';
    await tab.fill("#text", typed);
    await tab.click("text=b.md");
    await shows("second");
    assert.equal(onDisk("a.txt"), typed);

    fs.writeFileSync(join(dir, "b.md"), "changed outside");
    await shows("changed outside");
    fs.writeFileSync(join(dir, ".draft"), "replaced outside");
    fs.renameSync(join(dir, ".draft"), join(dir, "b.md"));
    await shows("replaced outside");

    // With no input event there is no autosave. But late news of an earlier change saves too, and
    // then the two edits do not meet, so this may have to try again.
    const editOnBothSides = (mine) =>
      until(async () => {
        await tab.evaluate(`document.getElementById("text").value = "${mine}"`);
        fs.writeFileSync(join(dir, "b.md"), `theirs ${crypto.randomUUID()}`);
        return await tab.waitForSelector("#conflict", { timeout: 5000 }).catch(() => false);
      }, 40_000);
    await editOnBothSides("mine");
    await tab.click("#mine");
    await until(() => onDisk("b.md") === "mine");

    // The bar goes when there is nothing left to choose.
    await tab.waitForSelector("#conflict", { state: "hidden" });
    await editOnBothSides("ours");
    fs.writeFileSync(join(dir, "b.md"), "ours");
    await tab.waitForSelector("#conflict", { state: "hidden" });

    tab.once("dialog", (dialog) => dialog.accept("a.txt"));
    await tab.click("#rename");
    await tab.getByText('Cannot use "a.txt": it exists already').waitFor();
    tab.once("dialog", (dialog) => dialog.accept("Why? 10:30"));
    await tab.click("#rename");
    await tab.waitForSelector('nav >> text="Why? 10:30.txt"');
    assert.deepEqual([onDisk("Why? 10:30.txt"), onDisk("a.txt")], ["ours", typed]);
    tab.once("dialog", (dialog) => dialog.accept());
    await tab.click("#delete");
    await tab.waitForSelector('nav >> text="Why? 10:30.txt"', { state: "detached" });

    await tab.fill("#name", "New idea");
    await tab.press("#name", "Enter");
    await shows("");
    await tab.fill("#text", "autosaved");
    await until(() => onDisk("New idea.txt") === "autosaved");
    fs.rmSync(join(dir, "a.txt"));
    await tab.waitForSelector('text="a.txt"', { state: "detached" });

    assert.deepEqual(tab.errors, []);
    assert.deepEqual(fs.readdirSync(dir).sort(), ["New idea.txt", "photo.png"]);
  },
);

test(
  "the notes app keeps text typed after it stopped, and takes a second launch's folder",
  onLinux,
  async (t) => {
    const dir = tempDir(t, { "a.txt": "first", "other/b.txt": "second" });
    const { program, tab, shows, env } = await openApp(t, dir);
    await shows("first");
    program.child.kill("SIGKILL");
    await tab.getByText("The app has stopped").waitFor();
    await tab.fill("#text", "typed too late");

    const again = await startApp(t, [dir], env);
    tab.on("dialog", (dialog) => dialog.accept());
    await tab.goto(again.url);
    await soon(() => fs.readFileSync(join(dir, "a.txt"), "utf8") === "typed too late");

    assert.equal(await runProgram(t, MAIN, ["other"], { env, cwd: dir }).exited, 0);
    await shows("second");
  },
);

test(
  "the notes app exits when its window does",
  { skip: process.platform === "win32" },
  async (t) => {
    const dir = tempDir(t, { browser: '#!/bin/sh\necho "$1" > "$0.args"\n' });
    fs.chmodSync(join(dir, "browser"), 0o755);
    const program = runProgram(t, MAIN, [dir, "--browser", join(dir, "browser")], {
      env: newUser(t),
    });
    assert.equal(await program.exited, 0, program.output);
    assert.match(fs.readFileSync(join(dir, "browser.args"), "utf8"), /^--app=http:.*porch_launch=/);
  },
);

test("the notes app opens a folder by dialog, searches it, and fits a narrow window", {
  skip: process.platform !== "linux",
}, async (t) => {
  const many = Object.fromEntries(
    Array.from({ length: 1000 }, (_, n) => [`${n}.txt`, `Note ${n}.`]),
  );
  const [first, second] = [tempDir(t, { "0.txt": "first" }), tempDir(t, many)];
  const bin = tempDir(t, { zenity: `#!/bin/sh\necho "${second}"\n` });
  fs.chmodSync(join(bin, "zenity"), 0o755);
  const { tab, shows } = await openApp(t, first, [], { PATH: bin + delimiter + process.env.PATH });
  await tab.setViewportSize({ width: 375, height: 667 });
  await shows("first");
  // With one note, the host has no step left at which to notice, and answers all the same.
  await cancelSearch(tab, "first");
  await tab.fill("#text", "edited");
  await tab.click("#open");
  await shows("Note 0.");
  assert.equal(fs.readFileSync(join(first, "0.txt"), "utf8"), "edited");
  fs.writeFileSync(join(second, "0.txt"), "watched");
  await shows("watched");
  const { width, height } = await tab.locator("#text").boundingBox();
  assert.ok(width === 375 && height > 250, `${width} by ${height}`);

  await cancelSearch(tab, "NOTE 77.");
  await tab.press("#query", "Enter");
  await until(async () => String(await tab.locator("nav button").allTextContents()) === "77.txt");
  assert.deepEqual(tab.errors, []);
});

test("with --vite the page comes from Vite, hot reload's socket included", onLinux, async (t) => {
  const vite = runCommand(t, "node", [
    pathOf("node_modules/vite/bin/vite.js"),
    ...["--config", pathOf("examples/desktop/vite.config.js"), "--configLoader", "native"],
    ...["--host", "127.0.0.1", "--port", "0"],
    // This test runs for several platforms at once, and Vite allows one server for a project.
    "--bypass-lock",
  ]);
  const [target] = await vite.waitFor(/http:\/\/127\.0\.0\.1:\d+(?=\/)/);
  const dir = tempDir(t, { "a.txt": "first" });
  const { url, tab, shows } = await openApp(t, dir, ["--vite", target]);
  await shows("first");
  const sockets = [];
  tab.on(
    "websocket",
    (socket) =>
      socket.on(
        "framereceived",
        ({ payload }) => sockets.push([new URL(socket.url()).port, payload]),
      ),
  );
  await tab.reload();
  const [port] = await until(() => sockets.find(([, text]) => text === '{"type":"connected"}'));
  assert.equal(port, new URL(url).port);
});

test("a page cannot reach past the notes, or overwrite what it has not seen", (t) => {
  const dir = tempDir(t, { "notes/a.txt": "one", "secret.txt": "secret" });
  const notes = notesIn(join(dir, "notes"));
  for (const name of ["../secret.txt", "..\\secret.txt", join(dir, "secret.txt"), "a.sh", ".txt"]) {
    assert.throws(() => notes.read(name), /as a note's name/);
    assert.throws(() => notes.save(name, "x"), /as a note's name/);
    assert.throws(() => notes.rename("a.txt", name), /as a note's name/);
    assert.throws(() => notes.delete(name), /as a note's name/);
  }
  if (process.platform !== "win32") {
    fs.symlinkSync(join(dir, "secret.txt"), join(dir, "notes/link.txt"));
    assert.throws(() => notes.read("link.txt"), /not a plain file/);
  }
  const { version } = notes.read("a.txt");
  notes.save("a.txt", "two", version);
  assert.throws(() => notes.save("a.txt", "three", version), /changed on disk/);
  assert.throws(() => notes.save("a.txt", ""), /exists already/);
  assert.equal(notes.read("a.txt").text, "two");
});

test("a note keeps its byte-order mark and line ends, and a code page is refused", (t) => {
  const forms = {
    "crlf.txt": (text) => Buffer.from(text.replaceAll("\n", "\r\n")),
    "mark.txt": (text) => Buffer.from(`\ufeff${text}`),
    "le.txt": (text) => Buffer.from(`\ufeff${text.replaceAll("\n", "\r\n")}`, "utf16le"),
    "be.txt": (text) => Buffer.from(`\ufeff${text}`, "utf16le").swap16(),
  };
  const dir = tempDir(t, { "old.txt": Buffer.from("café", "latin1") });
  const notes = notesIn(dir);
  for (const [name, write] of Object.entries(forms)) {
    fs.writeFileSync(join(dir, name), write("café\n"));
    const { text, version } = notes.read(name);
    assert.equal(text, "café\n");
    notes.save(name, "thé\n😀\n", version);
    assert.deepEqual(fs.readFileSync(join(dir, name)), write("thé\n😀\n"));
  }
  assert.throws(() => notes.read("old.txt"), /its encoding is unknown/);
});
