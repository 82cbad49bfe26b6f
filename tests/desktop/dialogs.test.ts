// suite: slow
import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { chmodSync, existsSync, readFileSync } from "node:fs";
import { delimiter, join } from "node:path";
import process from "node:process";
import { test } from "node:test";
import { dialogCommands } from "../../desktop/dialog_commands.ts";
import { dialogs } from "../../mod.ts";
import { pair } from "../client/pair.ts";
import { display, findWindow, press, xdotool } from "../support/display.ts";
import { runProgram, tempDir, until } from "../support/mod.ts";

const ASK = new URL("./ask.ts", import.meta.url);
const ODD = `it's "a" $(b) | é\nc.TXT`;
const onLinux = { skip: process.platform !== "linux" };

const ask = (t, env, kind, options = {}) =>
  runProgram(t, ASK, [kind, JSON.stringify(options)], { env });

async function answerOf(program) {
  assert.equal(await program.exited, 0, program.output);
  return JSON.parse(program.output);
}

function standIn(t, name, script) {
  const dir = tempDir(t, { [name]: `#!/bin/sh\n${script}\n` });
  chmodSync(join(dir, name), 0o755);
  return dir;
}

test("zenity chooses, saves and cancels, and an odd name arrives whole", onLinux, async (t) => {
  const screen = await display(t, "zenity", "xdotool");
  if (!screen) return;
  const env = { ...screen, LANG: "C", LC_ALL: "", LC_CTYPE: "" };
  const startIn = tempDir(t, { [ODD]: "", "z.txt": "", "a.png": "" });
  const filters = [{ name: "Text | notes", extensions: [".txt"] }];
  const title = `--help "Choose" $HOME é`;
  const answer = async (kind, keys, options, locale) => {
    const program = ask(t, { ...env, ...locale }, kind, { title, startIn, filters, ...options });
    const id = await findWindow(env, "Choose");
    assert.equal(await xdotool({ ...env, LC_ALL: "C.UTF-8" }, "getwindowname", id), title);
    await press(env, "Choose", keys, () => !program.running);
    return await answerOf(program);
  };
  assert.equal(await answer("openFile", ["Home", "Return"]), join(startIn, ODD));
  assert.deepEqual(await answer("openFiles", ["Home", "ctrl+a", "alt+o"]), [
    join(startIn, ODD),
    join(startIn, "z.txt"),
  ]);
  assert.equal(
    await answer("saveFile", ["Return"], { name: `new ${ODD}` }, { LANG: "xx_XX.UTF-8" }),
    join(startIn, `new ${ODD}`),
  );
  assert.equal(await answer("openFolder", ["alt+o"], {}, { LC_ALL: "POSIX" }), startIn);
  assert.equal(await answer("openFile", ["Escape"]), null);

  const blind = ask(t, { ...env, DISPLAY: "" }, "openFile");
  assert.match(await answerOf(blind), /there is no display.*install Xvfb/);
});

test("zenity 4.0.1 is given a name inside the folder to start in", onLinux, async (t) => {
  for (const [version, name] of [["4.0.1", "Untitled"], ["4.0.10", ""], ["3.44.0", ""]]) {
    const script = `[ "$1" = --version ] && echo ${version} || echo "\${2#--filename=}"`;
    const PATH = standIn(t, "zenity", script);
    assert.equal(
      await answerOf(ask(t, { PATH }, "openFile", { startIn: PATH })),
      `${PATH}/${name}`,
    );
  }
});

test("kdialog is next, and with neither the error says what to install", onLinux, async (t) => {
  assert.match(
    await answerOf(ask(t, { PATH: tempDir(t) }, "openFile")),
    /Install zenity or kdialog$/,
  );
  const PATH = standIn(
    t,
    "kdialog",
    `printf '%s\\0' "$@" > "$0.args"; printf '%s\\n' file:///a%0Ab 'file:///c d'`,
  );
  const filters = [{ name: "Images", extensions: ["png", "jpg"] }, {
    name: "All",
    extensions: ["*"],
  }];
  const program = ask(t, { PATH }, "openFiles", { title: ODD, startIn: PATH, filters });
  assert.deepEqual(await answerOf(program), ["/a\nb", "/c d"]);
  assert.deepEqual(readFileSync(join(PATH, "kdialog.args"), "utf8").split("\0"), [
    `--title=${ODD}`,
    ...["--getopenurl", "--multiple", "--separate-output"],
    `${PATH}/`,
    "Images (*.png *.jpg)\nAll (*)",
    "",
  ]);
  const broken = { PATH: standIn(t, "zenity", "echo Out of ink >&2; exit 5") };
  assert.match(await answerOf(ask(t, broken, "saveFile")), /zenity exited with code 5\nOut of ink/);
});

test(
  "exposed as it is, it checks its options, bounds its dialogs and closes them",
  onLinux,
  async (t) => {
    const { PATH } = process.env;
    process.env.PATH = standIn(t, "zenity", "exec sleep 60") + delimiter + PATH;
    t.after(() => void (process.env.PATH = PATH));
    const { remote } = pair(t, { dialogs });
    for (
      const options of [
        null,
        { title: 7 },
        { title: "a\0b" },
        { name: "../a" },
        { signal: {} },
        { filters: "txt" },
        { filters: [null] },
        { filters: [{ name: "Text", extensions: "txt" }] },
        { filters: [{ name: "Text", extensions: ["a|b"] }] },
      ]
    ) await assert.rejects(remote.dialogs.saveFile(options), /^TypeError: Cannot use /);

    const cancel = new AbortController();
    const errors = [];
    for (let i = 0; i < 5; i++) {
      remote.dialogs.openFile({ signal: cancel.signal }).catch(({ name }) => errors.push(name));
    }
    await until(() => errors.length > 0);
    cancel.abort();
    await until(() => errors.length === 5);
    assert.deepEqual(errors, ["RangeError", ...Array(4).fill("AbortError")]);
  },
);

test("a dialog closes when its program exits", onLinux, async (t) => {
  const dir = standIn(t, "zenity", 'echo $$ > "$0.pid"; touch "$0.open"; exec sleep 60');
  const script = join(
    tempDir(t, {
      "quit.mjs": `
      import { existsSync } from "node:fs";
      import process from "node:process";
      import { dialogs } from "${new URL("../../desktop/mod.ts", import.meta.url)}";
      dialogs.openFile();
      setInterval(() => existsSync(process.argv[2]) && setTimeout(() => process.exit(), 500), 10);`,
    }),
    "quit.mjs",
  );
  const env = { PATH: dir + delimiter + process.env.PATH };
  const program = runProgram(t, script, [join(dir, "zenity.open")], { env });
  assert.equal(await program.exited, 0, program.output);
  const folder = `/proc/${readFileSync(join(dir, "zenity.pid"), "utf8").trim()}`;
  // A process that has ended has no executable, even before it is collected.
  await until(() => !existsSync(`${folder}/exe`));
});

const REQUEST = {
  title: ODD,
  startIn: "/a b",
  filters: [{ name: "A|B", extensions: ["png", "tar.gz"] }],
};

test("macOS gets a fixed script, and the text as its argument", () => {
  // Runs the script against a stand-in for Standard Additions.
  const run = (request, answer) => {
    const [{ command, args, paths }] = dialogCommands("darwin", { ...REQUEST, ...request });
    assert.deepEqual([command, ...args.slice(0, 3)], ["osascript", "-l", "JavaScript", "-e"]);
    let asked;
    const app = new Proxy({}, {
      get: (_, name) => (options) => name === "activate" || (asked = [name, options], answer()),
    });
    const script = new Function("Application", "Path", `return ${args[3]}`);
    const output = script({ currentApplication: () => app }, (path) => ({ path }))(args.slice(4));
    return [paths(`${output}\n`), ...asked];
  };
  const common = { withPrompt: ODD, defaultLocation: { path: "/a b" } };
  assert.deepEqual(run({ kind: "openFiles" }, () => [ODD, "b"]), [[ODD, "b"], "chooseFile", {
    ...common,
    ofType: ["png", "gz"],
    multipleSelectionsAllowed: true,
  }]);
  assert.deepEqual(run({ kind: "saveFile", name: ODD }, () => ODD), [[ODD], "chooseFileName", {
    ...common,
    defaultName: ODD,
  }]);
  const cancel = () => {
    throw { errorNumber: -128 };
  };
  assert.deepEqual(run({ kind: "openFolder", filters: [] }, cancel), [[], "chooseFolder", common]);
});

test("Windows gets a fixed script, and the text on its input", () => {
  const [files, folder] = ["openFiles", "openFolder"].map((kind) =>
    dialogCommands("win32", { ...REQUEST, kind })[0]
  );
  const sent = ({ input }) => JSON.parse(Buffer.from(input, "base64").toString());
  assert.deepEqual(files.args, folder.args);
  assert.doesNotMatch(files.args.join(), /["\n]|a b/);
  assert.deepEqual(sent(files).fields, {
    Title: ODD,
    InitialDirectory: "/a b",
    Filter: "A B|*.png;*.tar.gz",
    Multiselect: true,
  });
  assert.deepEqual(sent(folder), {
    type: "FolderBrowserDialog",
    fields: { Description: ODD, SelectedPath: "/a b" },
    result: "SelectedPath",
  });
  assert.deepEqual(files.paths(`${Buffer.from("C:\\é").toString("base64")}\r\n`), ["C:\\é"]);
  assert.deepEqual(files.paths(""), []);
});
