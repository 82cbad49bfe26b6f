// A feed's store in real React and Svelte, bundled as their users would.
// suite: slow once
import assert from "node:assert/strict";
import { symlinkSync } from "node:fs";
import { join } from "node:path";
import { test } from "node:test";
import { compile } from "svelte/compiler";
import { Bridge, LiveValue, Router, serveDir, Topics } from "../../mod.ts";
import { openPage } from "../support/browser.ts";
import { start, tempDir, until } from "../support/mod.ts";
import { BUN, ROOT, succeed } from "../support/packages.ts";

// Each shows a speed twice, and a room that the buttons change or hide.
const REACT = `
  import { StrictMode, useState, useSyncExternalStore } from "react";
  import { createRoot } from "react-dom/client";
  import { host } from "./host.js";

  const useFeed = (store) => useSyncExternalStore(store.subscribe, () => store.value);
  const Speed = () => <p>speed {useFeed(host.live.speed())?.rpm ?? "unknown"}</p>;
  const Room = ({ id }) => <p>room {useFeed(host.live.room(id)) ?? "unknown"}</p>;
  function App() {
    const [id, setId] = useState(1);
    return <>
      <Speed /><Speed />
      {id < 3 && <Room id={id} />}
      <button onClick={() => setId(id + 1)}>Next</button>
    </>;
  }
  createRoot(document.querySelector("main")).render(<StrictMode><App /></StrictMode>);`;

const SVELTE = `
  <script>
    import { host } from "./host.js";
    let id = $state(1);
    const speed = host.live.speed();
    const again = host.live.speed();
    const room = $derived(id < 3 ? host.live.room(id) : undefined);
  </script>
  <p>speed {$speed?.rpm ?? "unknown"}</p><p>speed {$again?.rpm ?? "unknown"}</p>
  {#if $room !== undefined}<p>room {$room}</p>{/if}
  <button onclick={() => id++}>Next</button>`;

const SOURCES = {
  React: () => ({ "main.jsx": REACT }),
  Svelte: () => ({
    "app.js": compile(SVELTE, { name: "App" }).js.code,
    "main.jsx": `import { mount } from "svelte";
      import App from "./app.js";
      mount(App, { target: document.querySelector("main") });`,
  }),
};

for (const [framework, sources] of Object.entries(SOURCES)) {
  test(`${framework} follows a store, shares its subscription and ends it`, async (t) => {
    const cwd = tempDir(t, {
      ...sources(),
      "host.js": `import { connect } from ${JSON.stringify(join(ROOT, "client/mod.ts"))};
        export const host = window.host = connect();`,
      "public/index.html": `<link rel="icon" href="data:,"><main></main>
        <script type="module" src="main.js"></script>`,
    });
    symlinkSync(join(ROOT, "node_modules"), join(cwd, "node_modules"), "junction");
    await succeed(t, { cwd }, BUN, "build", "main.jsx", "--outdir", "public");

    const [speed, rooms] = [new LiveValue({ rpm: 0 }), new Topics()];
    let speedCalls = 0;
    const expose = {
      speed: () => (speedCalls++, speed),
      room: (id) => rooms.get(id).feed({ snapshot: () => `number ${id}`, member: "page" }),
    };
    const app = new Router().mount("/_bridge", new Bridge({ expose }).router)
      .get("/*", serveDir(join(cwd, "public")));
    const page = await openPage(t);
    page.on("console", (line) => /error|warn/.test(line.type()) && page.errors.push(line.text()));
    await page.goto((await start(t, app)).url);
    const shows = (...texts) =>
      until(async () => `${await page.locator("p").allTextContents()}` === `${texts}`, 30_000);
    const hasMembers = (...counts) =>
      until(() => counts.every((n, i) => rooms.get(i + 1).members.value.length === n), 30_000);

    await shows("speed 0", "speed 0", "room number 1");
    speed.set({ rpm: 900 });
    await shows("speed 900", "speed 900", "room number 1");
    await hasMembers(1, 0);
    await page.click("button");
    await shows("speed 900", "speed 900", "room number 2");
    await hasMembers(0, 1);
    await page.click("button");
    await hasMembers(0, 0);
    assert.equal(speedCalls, 1);

    await page.evaluate("host.reconnect()");
    speed.set({ rpm: 5 });
    await shows("speed 5", "speed 5");
    assert.deepEqual(page.errors, []);
  });
}
