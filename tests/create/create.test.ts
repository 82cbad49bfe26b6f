// The command, and each template as a user gets it. Nothing here needs a network.
// suite: slow deno bun
import assert from "node:assert/strict";
import { spawn } from "node:child_process";
import * as fs from "node:fs";
import { join } from "node:path";
import process from "node:process";
import { test } from "node:test";
import { pathToFileURL } from "node:url";
import { findSource } from "../../create/source.ts";
import { newUserOf, soon, standIns, STAYS } from "../desktop/desktops.ts";
import { openPage } from "../support/browser.ts";
import { isBun, isDeno, runCommand, runProgram, tempDir } from "../support/mod.ts";
import { BUN, DENO, newRepository, pack, ROOT, succeed } from "../support/packages.ts";

const CREATE = join(ROOT, "create.ts");
const read = (...path) => fs.readFileSync(join(...path), "utf8");
/** Each runtime's suite runs that runtime's tasks. */
const [RUNTIME, TASK] = isBun ? [BUN, "run"] : [DENO, "task"];
const withTasks = { skip: process.platform !== "linux" };

async function create(t, cwd, ...args) {
  const program = runProgram(t, CREATE, args, { cwd });
  return [await program.exited, program.output];
}

/** Makes a project and installs Porch in it. What it needs from npm is linked from the checkout. */
async function newProject(t, template, from, { install = true } = {}) {
  const cwd = join(tempDir(t), "My App");
  const [code, output] = await create(t, ROOT, cwd, "--template", template, "--from", from);
  assert.equal(code, 0, output);
  if (!install) return cwd;
  const config = JSON.parse(read(cwd, "package.json"));
  const { "@porch/porch": porch, ...others } = {
    ...config.dependencies,
    ...config.devDependencies,
  };
  const offline = { ...config, dependencies: { "@porch/porch": porch }, devDependencies: {} };
  fs.writeFileSync(join(cwd, "package.json"), JSON.stringify(offline));
  await succeed(t, { cwd, env: { BUN_INSTALL_CACHE_DIR: tempDir(t) } }, BUN, "install");
  fs.writeFileSync(join(cwd, "package.json"), JSON.stringify(config));
  fs.mkdirSync(join(cwd, "node_modules", "@types"), { recursive: true });
  if (others.vite) {
    fs.mkdirSync(join(cwd, "node_modules/.bin"), { recursive: true });
    fs.symlinkSync("../vite/bin/vite.js", join(cwd, "node_modules/.bin/vite"));
  }
  for (const name of Object.keys(others)) {
    fs.symlinkSync(
      fs.realpathSync(join(ROOT, "node_modules", name)),
      join(cwd, "node_modules", name),
    );
  }
  return cwd;
}

/** Stand-ins for the browser, which notes each URL and stays, and for the file dialog. */
async function desktop(t) {
  const chosen = join(tempDir(t, { a: "abc" }), "a");
  const bin = standIns(t, {
    "google-chrome": `echo $$ > "$0.pid"; ${STAYS}`,
    zenity: `echo "${chosen}"`,
  });
  const windows = () => bin.runs("google-chrome").map(([app]) => app.slice("--app=".length));
  return {
    env: { ...await newUserOf(t, "com.example.my-app"), PATH: bin.PATH },
    windows,
    close: () => process.kill(Number(read(bin.dir, "google-chrome.pid")), "SIGINT"),
    open: async (count = 1) => await openPage(t, await soon(() => windows()[count - 1])),
  };
}

/** Runs the dev task until the test ends. Its watcher outlives the app, so the whole group is ended. */
function runDev(t, cwd, env) {
  const dev = spawn(RUNTIME, [TASK, "dev"], {
    cwd,
    env: { ...process.env, ...env },
    detached: true,
  });
  const program = { output: "" };
  for (const stream of [dev.stdout, dev.stderr]) {
    stream.on("data", (text) => program.output += text);
  }
  t.after(() => void process.kill(-dev.pid, "SIGKILL"));
  return program;
}

async function assertChecksum(tab) {
  await tab.click("#open");
  await tab.getByText("ba7816bf8f01cfea414140de5dae2223b00361a396177a9cb410ff61f20015ad").waitFor();
  assert.deepEqual(tab.errors, []);
}

const USES = {
  async api(_t, start) {
    const [url] = await start({ PORT: "0" }).waitFor(/http:\S+(?=\n)/);
    assert.match(await (await fetch(url)).text(), /<title>Tasks/);
    assert.ok((await (await fetch(`${url}/docs/openapi.json`)).json()).paths["/api/tasks"].post);
  },
  async site(t, start) {
    const [url] = await start({ PORT: "0" }).waitFor(/http:\S+(?=\n)/);
    const tab = await openPage(t);
    await tab.goto(url);
    await (await fetch(`${url}/messages`, {
      method: "POST",
      body: new URLSearchParams("text=<Hi>"),
    })).text();
    await tab.getByText("<Hi>").waitFor();
  },
  async desktop(t, start) {
    const system = await desktop(t);
    const program = start(system.env);
    await assertChecksum(await system.open());
    system.close();
    assert.equal(await program.exited, 0, program.output);
    assert.deepEqual(fs.readdirSync(join(system.env.HOME, ".config")), ["com.example.my-app"]);
  },
  "desktop-vite": (t, start) => USES.desktop(t, start),
};

test("each template installs from the tarball, passes its tests and runs", withTasks, async (t) => {
  const tarball = await pack(t);
  for (const [template, use] of Object.entries(USES)) {
    const cwd = await newProject(t, template, tarball);
    assert.match(await succeed(t, { cwd }, RUNTIME, TASK, "test"), /\b2 pass/);
    if (isBun) {
      await succeed(t, { cwd }, "node", join(ROOT, "node_modules/typescript/bin/tsc"));
      await succeed(t, { cwd }, BUN, "check");
      await succeed(t, { cwd }, BUN, "run", "compile");
      const executable = join(tempDir(t), "app");
      fs.renameSync(join(cwd, "dist", "my-app"), executable);
      fs.rmSync(cwd, { recursive: true });
      await use(t, (env) => runCommand(t, executable, [], { env, cwd: tempDir(t) }));
    } else {
      // Not through the task, whose child would outlive it.
      const steps = JSON.parse(read(cwd, "deno.json")).tasks.start.split(" && ");
      const [, ...args] = steps.pop().split(" ");
      for (const step of steps) await succeed(t, { cwd }, DENO, "task", "--eval", step);
      await use(t, (env) => runCommand(t, DENO, args, { env, cwd }));
    }
  }
});

test(
  "during dev, an edit of the page leaves the host running, and one of the host restarts it",
  withTasks,
  async (t) => {
    const library = `git+${pathToFileURL(await newRepository(t))}`;
    for (
      const [template, page, script] of [["desktop", "public", "page.js"], [
        "desktop-vite",
        "web",
        "main.ts",
      ]]
    ) {
      const cwd = await newProject(t, template, library);
      const system = await desktop(t);
      const dev = runDev(t, cwd, system.env);
      const tab = await system.open().catch(() => assert.fail(dev.output));
      await assertChecksum(tab);
      const edit = (name, from, to) =>
        fs.writeFileSync(join(cwd, name), read(cwd, name).replace(from, to));

      if (template === "desktop-vite") {
        await tab.evaluate("globalThis.isSamePage = true");
        edit("web/style.css", "36rem", "320px");
        await tab.waitForFunction('getComputedStyle(document.body).maxWidth === "320px"');
        assert.equal(await tab.evaluate("globalThis.isSamePage"), true);
      }
      edit(`${page}/index.html`, "<h1>Checksum", "<h1>Edited");
      await tab.getByText("Edited").waitFor();
      await assertChecksum(tab);
      edit(`${page}/${script}`, "const open =", "null.oops; const open =");
      await soon(() => tab.errors.length > 0);
      // Once the page has the feed that reloads it.
      await soon(async () => {
        edit(`${page}/${script}`, "null.oops;", 'document.title = "Fixed";');
        return await tab.waitForFunction('document.title === "Fixed"', null, { timeout: 1000 })
          .catch(() => {});
      });
      assert.equal(system.windows().length, 1);

      edit("api.ts", 'hash.digest("hex")', '"new " + hash.digest("hex")');
      const next = await system.open(2).catch(() => assert.fail(dev.output));
      await next.click("#open");
      await next.getByText("new ba78").waitFor();
      assert.equal(next.url(), tab.url());
    }
  },
);

test(
  "from a clone Deno needs no install, and checks the page against the host",
  { skip: !isDeno },
  async (t) => {
    const cwd = await newProject(t, "desktop", await newRepository(t), { install: false });
    await succeed(t, { cwd }, DENO, "task", "test");
    fs.appendFileSync(join(cwd, "public/page.js"), "host.remote.checksum(7);\n");
    const check = runCommand(t, DENO, ["task", "test"], { cwd });
    assert.equal(await check.exited, 1);
    assert.match(check.output, /Expected 3 arguments/);
  },
);

test("create writes only into a new or empty folder, and names each mistake", async (t) => {
  const cwd = tempDir(t, { "full/.keep": "mine", file: "mine" });
  for (
    const [args, message] of [
      [["full"], /it has files in it/],
      [["."], /it has files in it/],
      [["file"], /it is a file/],
      [["new", "-t", "constructor"], /pass one of api, desktop, desktop-vite, site/],
      [["new", "site"], /pass one folder/],
      [["new", "--from", "full"], /pass a clone's folder, a Git URL or a \.tgz file/],
      [["new", "--force"], /--force/],
    ]
  ) {
    const [code, output] = await create(t, cwd, ...args);
    assert.equal(code, 1);
    assert.match(output, message);
  }
  assert.deepEqual(fs.readdirSync(cwd, { recursive: true }).sort(), [
    "file",
    "full",
    join("full", ".keep"),
  ]);

  const empty = tempDir(t, { ".git/HEAD": "mine" });
  assert.equal((await create(t, empty, "."))[0], 0);
  assert.deepEqual(JSON.parse(read(empty, "deno.json")).links, [
    join(ROOT, ".").replace(/[\\/]$/, ""),
  ]);
  assert.equal(read(empty, ".git/HEAD"), "mine");
  assert.equal(read(empty, "api.ts"), read(ROOT, "templates/api/api.ts"));
});

test("--from takes the usual forms of a Git URL, and JSR is the default away from a clone", () => {
  const dependency = (from) =>
    findSource(from, "https://jsr.io/@porch/porch/1.0.0/create.ts").dependency;
  assert.match(dependency(), /^npm:@jsr\/porch__porch@\^\d/);
  assert.equal(dependency("https://git.test/a/porch"), "git+https://git.test/a/porch");
  assert.equal(dependency("git@git.test:a/porch.git"), "git+ssh://git@git.test/a/porch.git");
  assert.equal(dependency("https://git.test/porch.tgz"), "https://git.test/porch.tgz");
});

test("a command that was installed from Git or a tarball gives new projects the same source", (t) => {
  const sourceOf = (dependency) => {
    const dependencies = { "@porch/porch": dependency };
    const home = tempDir(t, { "package.json": JSON.stringify({ dependencies }), "p.tgz": "" });
    const command = pathToFileURL(join(home, "node_modules/@porch/porch/dist/create.js")).href;
    return findSource(undefined, command).dependency.replace(home, "HOME");
  };
  assert.equal(sourceOf("git+file:///src/porch"), "git+file:///src/porch");
  assert.equal(sourceOf("file:p.tgz"), `file:${join("HOME", "p.tgz")}`);
  assert.match(sourceOf("npm:@jsr/porch__porch@^0.3.0"), /^npm:@jsr\/porch__porch@/);
});
