// Apps and windows in a real Chromium, under a window manager.
// suite: slow deno bun node
import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { test } from "node:test";
import { Router } from "../../mod.ts";
import { xdotool } from "../support/display.ts";
import { start } from "../support/mod.ts";
import { newDesktop, onLinux, soon } from "./desktops.ts";

const sizes = async (desktop) =>
  (await desktop.windows()).map(({ width, height }) => `${width}x${height}`).join();

test(
  "an app's storage and bounds last over a crash, a taken port and a lost screen",
  onLinux,
  async (t) => {
    const desktop = await newDesktop(t);
    if (!desktop) return;
    const options = { size: { width: 640, height: 480 } };
    let app = desktop.start(options);
    const { url } = await app.event("ready");
    await app.event("page");
    await soon(async () => await sizes(desktop) === "640x480");
    await soon(async () => (await desktop.windows())[0].title === "Films");
    assert.match((await desktop.windows())[0].kind, /\.Films$/);
    await app.page('localStorage.film = "Metropolis", document.cookie = "seat=7; Max-Age=600"');
    const stored = '[localStorage.film, document.cookie, location.origin].join(" ")';

    await app.run('app.open("/second", { size: { width: 520, height: 300 } }).then(() => {})');
    await app.event("page", 2);
    assert.equal(await app.page(stored), `Metropolis seat=7 ${url}`);
    await soon(async () => await sizes(desktop) === "640x480,520x300");
    await app.run("app.windows[1].close()");
    assert.equal(await app.run("app.windows.length"), 1);

    const bounds = { x: 120, y: 90, width: 700, height: 500 };
    await app.run(`app.windows[0].setBounds(${JSON.stringify(bounds)})`);
    await soon(async () => await sizes(desktop) === "700x500");
    assert.deepEqual(await app.run("app.windows[0].bounds()"), bounds);
    await assert.rejects(app.run('app.windows[0].setBounds({ width: "5" })'), /"5" as width/);

    const state = join(await app.run("app.dirs.data"), "porch/app.json");
    await soon(() => JSON.parse(readFileSync(state, "utf8")).windows["/"]?.width === 700);
    app.child.kill("SIGKILL");
    await soon(async () => (await desktop.windows()).length === 0);
    let strangerVisits = 0;
    const stranger = new Router().get("/*", () => void strangerVisits++);
    await start(t, stranger, { port: Number(new URL(url).port) });

    app = desktop.start(options);
    assert.notEqual((await app.event("ready")).url, url);
    await app.event("page");
    assert.equal(await app.page(stored), `Metropolis seat=7 ${url}`);
    assert.equal(strangerVisits, 0);
    assert.deepEqual(await app.run("app.windows[0].bounds()"), bounds);

    // As if it had been on a second screen, to the right.
    await desktop.wmctrl("-ir", (await desktop.windows())[0].id, "-e", "0,2000,200,-1,-1");
    await soon(async () => (await app.run("app.windows[0].bounds()")).x > 1180);
    await desktop.wmctrl("-ic", (await desktop.windows())[0].id);
    assert.equal(await app.exited, 0, app.output);

    assert.ok(JSON.parse(readFileSync(state, "utf8")).windows["/"].x > 1180);

    app = desktop.start(options);
    await app.event("page");
    const { x, width } = await app.run("app.windows[0].bounds()");
    assert.ok(x >= 0 && x + width <= 1280 && width === 700, `${width} wide at ${x}`);
    assert.equal(await app.run("app.quit()"), true);
    assert.equal(await app.exited, 0, app.output);
    assert.deepEqual(await desktop.windows(), []);
  },
);

test(
  "an app stays on its pages, is raised by a launch, and decides on closing",
  onLinux,
  async (t) => {
    const desktop = await newDesktop(t);
    if (!desktop) return;
    const visits = [];
    const site = () =>
      start(
        t,
        new Router().get(
          "/*",
          (ctx) => (visits.push(ctx.url.href), ctx.html("<title>Site</title>")),
        ),
      );
    const [outside, signIn] = [await site(), await site()];
    const app = desktop.start({ asks: true, insideOrigins: [signIn.url] });
    await app.event("page");
    const [{ id }] = await soon(async () => (await desktop.windows())[0] && desktop.windows());
    const click = async (href, target = "") => {
      await app.page(
        `void Object.assign(document.querySelector("a"), ${
          JSON.stringify({ href, target })
        }).click()`,
      );
    };
    await soon(async () => (await desktop.windows())[0].title === "Films");

    const ways = {
      [`${outside.url}/a?b=1&c=$(d)#e`]: click,
      [`${outside.url}/tab`]: (url) => click(url, "_blank"),
      "mailto:ann@example.com": click,
      [`${outside.url}/script`]: (url) => app.page(`location.href = "${url}"`),
      [`${outside.url}/redirect`]: (url) => click(`/away?to=${url}`),
      async [`${outside.url}/popup`](url) {
        await app.page(`void (document.body.onkeydown = () => void open("${url}"))`);
        await xdotool(desktop.env, "windowactivate", "--sync", id, "key", "a");
      },
    };
    for (const [url, go] of Object.entries(ways)) {
      await go(url);
      await soon(() => desktop.opened().includes(url)).catch(() => assert.fail(url));
    }
    await soon(async () => (await desktop.windows()).length === 1);
    assert.deepEqual(desktop.opened(), Object.keys(ways));
    assert.deepEqual([visits, app.events("page").length], [[], 1]);
    await app.page(
      `document.body.append(Object.assign(document.createElement("iframe"), { src: "${outside.url}/frame" }))`,
    );
    await soon(() => visits.includes(`${outside.url}/frame`));

    // Going to another page is not closing.
    await click(`${signIn.url}/in`);
    await soon(async () => (await desktop.windows())[0].title === "Site");
    await xdotool(desktop.env, "windowminimize", "--sync", id);
    const second = desktop.start({}, { args: ["film.mkv"] });
    assert.equal(await second.exited, 0, second.output);
    await soon(async () =>
      await xdotool(desktop.env, "getactivewindow").catch(() => 0) == Number(id)
    );
    assert.deepEqual(app.events("asked"), []);

    await app.run('app.open("/").then(() => {})');
    await app.event("page", 2);
    await click("/more", "_blank");
    await app.event("page", 3);
    assert.equal(await app.run("app.windows.length"), 3);

    // Nobody has touched this window.
    await soon(async () => (await desktop.windows())[2]?.title === "Films");
    const last = (await desktop.windows())[2].id;
    await desktop.wmctrl("-ic", last);
    await app.event("asked");
    assert.equal(await app.page("location.pathname"), "/more");
    await app.run("answer(false)");
    const quitting = app.run("app.quit()");
    await app.event("asked", 2);
    await app.run("answer(false)");
    assert.equal(await quitting, false);
    assert.equal((await desktop.windows()).length, 3);
    await desktop.wmctrl("-ic", last);
    await app.event("asked", 3);
    await app.run("answer(true)");
    await soon(async () => (await desktop.windows()).length === 2);

    // A handler that fails leaves the question to the browser's own dialog. Escape is its Cancel.
    let kept;
    app.run("app.quit()").then((closed) => kept = !closed);
    await app.event("asked", 4);
    await app.run('fail(new Error("No page"))');
    await soon(async () => (await xdotool(desktop.env, "key", "Escape", "sleep", "0.2"), kept));
    assert.match(app.output, /Cannot ask whether the window may close/);

    app.run("app.quit()");
    for (const count of [5, 6]) {
      await app.event("asked", count);
      await app.run("answer()");
    }
    assert.equal(await app.exited, 0, app.output);
  },
);

test(
  "openWindow's windows share a browser, can be placed, and outlast their program",
  onLinux,
  async (t) => {
    const desktop = await newDesktop(t);
    if (!desktop) return;
    const host = desktop.start({ plain: true, profileDir: join(desktop.env.HOME, "profile") });
    const open = (name, width) =>
      host.run(
        `porch.openWindow(url + "/${name}", { ...options, size: { width: ${width}, height: 400 } })
        .then((window) => void (scope.${name} = window))`,
      );
    await open("first", 600);
    await open("second", 520);
    await soon(async () => await sizes(desktop) === "600x400,520x400");
    await host.run("first.setBounds({ width: 650 })");
    await soon(async () => await sizes(desktop) === "650x400,520x400");
    await host.run("first.focus()");
    const [{ id }] = await desktop.windows();
    await soon(async () => await xdotool(desktop.env, "getactivewindow") == Number(id));
    await host.run("second.close().then(() => second.closed)");
    await assert.rejects(host.run("second.bounds()"), /it has closed/);
    await soon(async () => await sizes(desktop) === "650x400");

    // The page shows that it is alive after its host has gone.
    await soon(async () => await host.run("bridge.pages.length") === 1);
    await host.page(`void (async () => {
    while (await fetch("/").catch(() => false)) await new Promise((go) => setTimeout(go, 100));
    setTimeout(() => document.title = "Alone", 1000);
  })()`);
    host.child.kill("SIGKILL");
    await soon(async () => (await desktop.windows())[0]?.title === "Alone");
    await desktop.wmctrl("-ic", id);
  },
);
