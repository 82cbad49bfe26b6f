// suite: deno bun node
import assert from "node:assert/strict";
import { join } from "node:path";
import process from "node:process";
import { test } from "node:test";
import { dirsOn } from "../../desktop/dirs.ts";
import { openCommand, revealCommands } from "../../desktop/shell_commands.ts";
import { appDirs, shell } from "../../mod.ts";
import { pair } from "../client/pair.ts";
import { tempDir } from "../support/mod.ts";
import { onLinux, soon, standIns } from "./desktops.ts";

const ODD = `it's "a", $(b) & é\n.sh`;

/** Makes these the only programs there are, until the test ends. */
function install(t, scripts) {
  const bin = standIns(t, scripts);
  const { PATH } = process.env;
  process.env.PATH = bin.dir;
  t.after(() => void (process.env.PATH = PATH));
  return bin;
}

test(
  "exposed as it is, openUrl passes on web and mail URLs whole, and no others",
  onLinux,
  async (t) => {
    const bin = install(t, { "xdg-open": "" });
    const { remote } = pair(t, { shell });
    const urls = ["https://a.example/?b=$(c)&d=`e`;f", "mailto:ann@a.example?subject=Hi"];
    for (const [n, url] of urls.entries()) {
      await remote.shell.openUrl(url);
      assert.deepEqual(await soon(() => bin.runs("xdg-open")[n]), [url]);
    }
    for (
      const url of ["file:///bin/sh", "javascript:1", "--help", "smb://a/b", "", null, ["http://a"]]
    ) {
      await assert.rejects(remote.shell.openUrl(url), /pass an http, https or mailto URL/);
    }
    await assert.rejects(remote.shell.openUrl("mailto:a?%41ttach=/a"), /names an attachment/);
    const flood = await Promise.allSettled(
      Array.from({ length: 20 }, () => shell.openUrl(urls[0])),
    );
    assert.equal(flood.filter(({ reason }) => reason instanceof RangeError).length, 12);
  },
);

test(
  "reveal asks the file manager, or else opens the folder and never the file",
  onLinux,
  async (t) => {
    const dir = tempDir(t, { [ODD]: "" });
    const bin = install(t, {
      "dbus-send": '[ -e "$0.once" ] && exit 1; : > "$0.once"',
      "xdg-open": "",
    });
    await shell.reveal(join(dir, ODD));
    const [, url] = /^array:string:([^,]+)$/.exec(
      (await soon(() => bin.runs("dbus-send")[0])).at(-2),
    );
    assert.equal(decodeURIComponent(url), `file://${join(dir, ODD)}`);
    await soon(async () => (await shell.reveal(join(dir, ODD)), bin.runs("xdg-open")[0]));
    assert.deepEqual(bin.runs("xdg-open")[0], [dir]);
    await assert.rejects(shell.reveal(join(dir, "none")), /there is no such file/);
    for (const path of ["", "a\0", undefined]) await assert.rejects(shell.reveal(path), TypeError);
    process.env.PATH = dir;
    await assert.rejects(shell.reveal(dir), /xdg-open is not installed/);
  },
);

test("macOS and Windows get a path or URL as one argument of a program that is no shell", () => {
  assert.deepEqual(revealCommands("darwin", `/${ODD}`), [{
    command: "open",
    args: ["-R", `/${ODD}`],
  }]);
  const [{ command, args }] = revealCommands("win32", "C:\\a, b & c.exe");
  assert.deepEqual([command, args], ["explorer.exe", ['/select,"C:\\a, b & c.exe"']]);
  assert.equal(openCommand("win32", 'mailto:a" /b').args[1], "mailto:a%22%20/b");
});

test("appDirs follows each system's convention, and takes only a folder's name", () => {
  const on = (platform, home, env = {}) =>
    Object.values(dirsOn(platform, "a.b", { env, home: () => home }));
  assert.deepEqual(on("linux", "/h", { XDG_CONFIG_HOME: "/c", XDG_DATA_HOME: "relative" }), [
    "/c/a.b",
    "/h/.local/share/a.b",
    "/h/.cache/a.b",
  ]);
  assert.deepEqual(on("darwin", "/h"), [
    "/h/Library/Application Support/a.b/Config",
    "/h/Library/Application Support/a.b/Data",
    "/h/Library/Caches/a.b",
  ]);
  assert.deepEqual(on("win32", "C:\\h", { APPDATA: "D:\\r" }), [
    "D:\\r\\a.b",
    "C:\\h\\AppData\\Local\\a.b\\Data",
    "C:\\h\\AppData\\Local\\a.b\\Cache",
  ]);
  assert.match(appDirs("com.example.My_films-2").data, /com\.example\.My_films-2/);
  for (const id of ["", "..", "a/b", "a\\b", "a.", "-a", "nul", "CON.app", "a".repeat(101), 7]) {
    assert.throws(() => appDirs(id), /as an app's id/);
  }
});
