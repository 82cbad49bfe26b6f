// The bridge as a real browser uses it. tests/client/link.test.ts has the finer points of the peer.
import assert from "node:assert/strict";
import { join } from "node:path";
import { test } from "node:test";
import { Bridge, HttpError, LaunchGuard, openWindow, Router, serve } from "../../mod.ts";
import { findBrowser, openPage } from "../support/browser.ts";
import { HEADLESS } from "../support/headless.ts";
import { start, tempDir, until } from "../support/mod.ts";

const SCRIPT = `
  import { connect } from "/deep/bridge/client.js";
  let zoom = 1;
  window.seen = [];
  window.releases = [];
  window.host = connect({
    allowEvaluate: location.search === "?evaluate",
    onMessage: (message) => seen.push(message),
    onConnect: () => seen.push("connect"),
    onDisconnect: () => seen.push("disconnect"),
    expose: {
      echo: (value) => value,
      math: { add: async (a, b) => a + b },
      reject: () => Promise.reject(Object.assign(new RangeError("Too far"), { code: 7 })),
      throwString() { throw "plain"; },
      slow: () => new Promise((resolve) => releases.push(resolve)),
      get zoom() { return zoom; },
      set zoom(value) { zoom = value; },
      async *count() {
        try { for (let n = 0; ; n++) yield n; } finally { seen.push("stopped"); }
      },
    },
  });
  window.early = host.remote.echo("early");
`;

const STRINGS = [
  `"double" 'single' \`back\` \${x}`,
  "back\\slash \\n \\",
  "new\nline\r\n\u2028\u2029",
  "nul\0byte",
  "</script><!--",
  "lone \ud800 half, and 😀",
  "~[1]",
  "ping",
  "pong",
  "",
];

/** A host with one page, which runs under a policy that forbids `eval` unless it asks for it. */
function makeHost(options = {}, ...middleware) {
  const releases = [];
  const api = {
    echo: (value) => value,
    math: { add: (a, b) => Promise.resolve(a + b) },
    reject: () => Promise.reject(new HttpError(409, "Taken", { cause: "private" })),
    throwString() {
      throw "plain";
    },
    slow: () => new Promise((resolve) => releases.push(resolve)),
  };
  const bridge = new Bridge({ expose: api, ...options });
  const app = new Router().use((_ctx, next) => next(), ...middleware)
    .mount("/deep/bridge", bridge.router)
    .get("/page.js", (ctx) => ctx.text(SCRIPT, { headers: { "content-type": "text/javascript" } }))
    .get("/", (ctx) => {
      if (ctx.query("evaluate") === undefined) {
        ctx.setHeader("content-security-policy", "default-src 'self'");
      }
      return ctx.html('<title>Porch</title><script type="module" src="/page.js"></script>');
    });
  return { bridge, app, releases };
}

async function open(t, options) {
  const host = makeHost(options);
  const server = await start(t, host.app);
  const tab = await openPage(t, server.url);
  return { ...host, server, tab, page: await until(() => host.bridge.pages[0]) };
}

const waitIn = (tab, expression) => until(() => tab.evaluate(expression));
const failureIn = (tab, call) =>
  tab.evaluate(`${call}.then(() => "resolved", (e) =>
    e instanceof Error ? { ...e, name: e.name, message: e.message, stack: e.stack } : e)`);

test("calls, accessors and messages go both ways, and values arrive unchanged", async (t) => {
  const messages = [];
  const { tab, page } = await open(t, { onMessage: (from, value) => messages.push([from, value]) });
  assert.equal(await tab.evaluate("early"), "early");
  assert.equal(await tab.evaluate("host.remote.math.add(2, 3)"), 5);
  assert.equal(await page.remote.math.add(4, 5), 9);
  await page.set("zoom", 2.5);
  assert.equal(await page.get("zoom"), 2.5);

  for (const text of STRINGS) {
    assert.equal(await page.remote.echo(text), text);
    assert.deepEqual(await page.remote.echo([text, new Uint8Array(1)]), [text, new Uint8Array(1)]);
    const literal = JSON.stringify(text);
    assert.ok(await tab.evaluate(`host.remote.echo(${literal}).then((s) => s === ${literal})`));
  }
  const rich = {
    odd: [undefined, NaN, -0, Infinity, -(2n ** 70n), new Date(5)],
    map: new Map([[{ key: 1 }, new Set([new Float64Array([1.5])])]]),
    bytes: new Uint8Array(1_000_000).fill(7),
  };
  assert.deepEqual(await page.remote.echo(rich), rich);

  page.send(new Map([["from", "host"]]));
  await waitIn(tab, 'seen.at(-1).get?.("from") === "host"');
  await tab.evaluate('host.send("ping")');
  await until(() => messages.length);
  assert.ok(messages[0][0] === page && messages[0][1] === "ping");
  assert.deepEqual(tab.errors, []);
});

test("a function that rejects, throws a string or is missing rejects its caller", async (t) => {
  const { tab, page } = await open(t, { timeoutMs: 0 });
  await assert.rejects(page.remote.reject(), { name: "RangeError", message: "Too far", code: 7 });
  await assert.rejects(page.remote.throwString(), (thrown) => thrown === "plain");
  await assert.rejects(page.remote.no.such(), /Cannot call "no.such": it is not exposed/);

  const { stack, ...error } = await failureIn(tab, "host.remote.reject()");
  const fields = { status: 409, headers: {}, extensions: {} };
  assert.deepEqual(error, { name: "HttpError", message: "Taken", ...fields });
  assert.doesNotMatch(String(stack), /bridge\.test/);
  assert.equal(await failureIn(tab, "host.remote.throwString()"), "plain");
  assert.match((await failureIn(tab, "host.remote.nothing()")).message, /not exposed/);

  // Nobody awaits these. An unhandled rejection would fail the test here, or show in the page.
  page.remote.reject();
  await tab.evaluate("host.remote.reject(), host.remote.nothing(), host.remote.math.add(1, 1)");
  await page.remote.echo(1);
  await tab.evaluate("new Promise((resolve) => setTimeout(resolve))");
  assert.deepEqual(tab.errors, []);
});

test("a reload rejects the host's call, and no old reply settles a new call", async (t) => {
  const { bridge, tab, page, releases } = await open(t);
  const pending = page.remote.slow();
  await tab.evaluate("void host.remote.slow()");
  await until(() => releases.length === 1);
  await tab.reload();
  await assert.rejects(pending, { name: "DisconnectedError" });
  assert.ok(page.signal.aborted && !page.connected);
  await assert.rejects(page.remote.echo(1), { name: "DisconnectedError" });

  // The new page numbers its calls from the start, so this one has the old one's id.
  await tab.evaluate("window.again = host.remote.slow(), 0");
  await until(() => releases.length === 2);
  releases[0]("old");
  await tab.evaluate("host.remote.echo(1)");
  releases[1]("new");
  assert.equal(await tab.evaluate("again"), "new");
  assert.equal(bridge.pages.length, 1);
});

test("a page outlives its host's restart, and sends no call twice", async (t) => {
  const { server, tab, page, releases } = await open(t);
  page.remote.slow();
  await tab.evaluate("window.cut = host.remote.slow(), 0");
  await until(() => releases.length === 1);
  await waitIn(tab, "releases.length === 1");
  await server.stop();
  assert.match((await failureIn(tab, "cut")).message, /closed \(The server is stopping\)/);
  await tab.evaluate('window.waiting = host.remote.echo("waited"), 0');

  const next = makeHost();
  const restarted = await serve(next.app, { port: server.port });
  t.after(() => restarted.stop());
  assert.equal(await tab.evaluate("waiting"), "waited");
  assert.deepEqual(await tab.evaluate("seen"), ["connect", "disconnect", "connect"]);
  assert.equal(next.releases.length, 0);

  const again = next.bridge.pages[0].remote.slow();
  await waitIn(tab, "releases.length === 2");
  await tab.evaluate('releases[0]("old"), setTimeout(() => releases[1]("new"))');
  assert.equal(await again, "new");
});

test("streams run both ways, and stop at the source when the reader does", async (t) => {
  let stops = 0;
  const expose = {
    async *count() {
      try {
        for (let n = 0;; n++) yield n;
      } finally {
        stops++;
      }
    },
  };
  const { tab, page } = await open(t, { expose });
  const numbers = [];
  for await (const n of page.remote.count()) if (numbers.push(n) === 100) break;
  assert.deepEqual(numbers, [...Array(100).keys()]);
  await waitIn(tab, 'seen.includes("stopped")');

  const sum = await tab.evaluate(`(async () => {
    let sum = 0;
    for await (const n of await host.remote.count()) if (n > 100) return sum; else sum += n;
  })()`);
  assert.equal(sum, 5050);
  await until(() => stops === 1);
  await tab.evaluate("host.remote.count().then((stream) => stream.next())");
  await tab.close();
  await until(() => stops === 2);
});

test("each page has its own user, evaluate is opt-in, and close is for good", async (t) => {
  const gone = [];
  const { bridge, app } = makeHost({
    expose: (page) => ({ whoAmI: async () => [await page.remote.echo(page.id), page.user.name] }),
    onDisconnect: (page) => gone.push(page.user.name),
  }, (ctx, next) => {
    ctx.user = { name: ctx.cookies.get("name") };
    return next();
  });
  const { url } = await start(t, app);
  const tab = await openPage(t);
  const tabs = [tab, await (await tab.context().browser().newContext()).newPage()];
  for (const [i, name] of ["ann", "bo"].entries()) {
    await tabs[i].context().addCookies([{ name: "name", value: name, url }]);
    await tabs[i].goto(url + ["", "?evaluate"][i]);
    assert.deepEqual(await tabs[i].evaluate("host.remote.whoAmI()"), [bridge.pages[i].id, name]);
  }

  const [ann, bo] = bridge.pages;
  await assert.rejects(ann.evaluate("1 + 1"), /allowEvaluate is off/);
  assert.equal(await bo.evaluate("Promise.resolve(document.title)"), "Porch");
  await assert.rejects(bo.evaluate("("), SyntaxError);

  ann.close();
  await waitIn(tab, "!host.connected");
  assert.match((await failureIn(tab, "host.remote.whoAmI()")).message, /The host closed/);
  assert.deepEqual(gone, ["ann"]);
  assert.deepEqual(bridge.pages.map(({ id }) => id), [bo.id]);
});

test("the launched window passes the guard to the bridge, and another does not", async (t) => {
  const guard = new LaunchGuard({ public: ["/", "/page.js", "/deep/bridge/client.js"] });
  const { bridge, app } = makeHost({}, guard.middleware);
  const { url } = await start(t, app);
  const tab = await openPage(t);
  const refused = tab.waitForEvent("console", (line) => /WebSocket.*403/.test(line.text()));
  await tab.goto(url);
  await refused;
  assert.equal(bridge.pages.length, 0);
  await tab.goto(guard.launchUrl(url));
  assert.equal(await tab.evaluate("early"), "early");
});

test("a page links to its own Worker with the served script", async (t) => {
  const { app, tab } = await open(t);
  const worker = `
    import { link } from "/deep/bridge/client.js";
    await new Promise((resolve) => setTimeout(resolve, 50));
    const main = link(self, { expose: { twice: async () => 2n * await main.remote.base() } });`;
  const headers = { "content-type": "text/javascript" };
  app.get("/worker.js", (ctx) => ctx.text(worker, { headers }));
  const result = await tab.evaluate(`import("/deep/bridge/client.js").then(({ link }) =>
    link(new Worker("/worker.js", { type: "module" }), { expose: { base: () => 21n } }).remote.twice())`);
  assert.equal(result, 42n);
});

test("a page passes a chosen file, a callback and a signal, and gets a File back", async (t) => {
  const expose = {
    async convert(file, onProgress, signal) {
      await onProgress(50);
      await until(() => signal.aborted);
      return new File([await file.text(), signal.reason], `${file.name}.out`, { type: file.type });
    },
  };
  const { tab } = await open(t, { expose });
  await tab.evaluate(`document.body.innerHTML = '<input type="file">'`);
  await tab.setInputFiles("input", join(tempDir(t, { "é 1.png": "abc" }), "é 1.png"));
  const result = await tab.evaluate(`(async () => {
    const cancel = new AbortController();
    const [chosen] = document.querySelector("input").files;
    const file = await host.remote.convert(chosen, (n) => cancel.abort(n), cancel.signal);
    return [file.name, file.type, await file.text()];
  })()`);
  assert.deepEqual(result, ["é 1.png.out", "image/png", "abc50"]);
});

test("a call from pageshow, after Back has restored the page, waits for the connection", async (t) => {
  const { app } = makeHost();
  const reports = [];
  app.post("/report", async (ctx) => void reports.push(await ctx.readText()));
  app.get("/away", (ctx) => ctx.html("<script>setTimeout(() => history.back(), 200)</script>"));
  app.get("/first", (ctx) =>
    ctx.html(`<script type="module">
      import { connect } from "/deep/bridge/client.js";
      onpageshow = async ({ persisted }) => {
        if (!persisted) return;
        fetch("/report", { method: "POST", body: await host.remote.echo("back").catch(String) });
      };
      const host = connect();
      await host.remote.echo(1);
      setTimeout(() => location.href = "/away", 200);
    </script>`));
  // Playwright turns the back/forward cache off.
  const url = `${(await start(t, app)).url}/first`;
  const window = await openWindow(url, { browser: await findBrowser(), args: [...HEADLESS, url] });
  t.after(() => window.close());
  assert.equal(await until(() => reports[0], 60_000), "back");
});
