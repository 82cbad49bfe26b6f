import assert from "node:assert/strict";
import { test } from "node:test";
import { acceptCrossOrigin, cors, Router, WebSocketHub } from "../../mod.ts";
import { openPage } from "../support/browser.ts";
import { assertProblem, rawRequest, start } from "../support/mod.ts";
import { HANDSHAKE } from "../support/sockets.ts";

const PAY = "https://pay.example";
const done = () => "done";
const from = (server, path, origin) =>
  rawRequest(
    server,
    `POST ${path}`,
    { origin, "cookie": "sid=1", "sec-fetch-site": "cross-site" },
    "",
  );

test("it lifts the 403 for its route or prefix alone, and adds no CORS header", async (t) => {
  const app = new Router()
    .use("/hooks/:name", acceptCrossOrigin({ origins: [PAY] }))
    .post("/callback", acceptCrossOrigin(), done).post("/hooks/*", done).post("/other", done);
  const server = await start(t, app);
  for (const [path, origin] of [["/callback", PAY], ["/callback", "null"], ["/hooks/a", PAY]]) {
    const reply = await from(server, path, origin);
    assert.equal(reply.text(), "done");
    assert.deepEqual(reply.lines.filter((line) => /^access-control/i.test(line)), []);
  }
  for (
    const [path, origin] of [["/other", PAY], ["/hooks/a", "null"], ["/hooks/a", `${PAY}.net`]]
  ) {
    await assertProblem(from(server, path, origin), 403, /acceptCrossOrigin/);
  }
});

test("it works under a cors that would refuse, and the middleware between still runs", async (t) => {
  for (const rule of [cors(), cors({ origins: [PAY], methods: ["PUT"] })]) {
    const order = [];
    const child = new Router().use("/hooks", acceptCrossOrigin()).post("/hooks/:id", done);
    const app = new Router()
      .use(rule, (_ctx, next) => (order.push("between"), next()))
      .post("/callback", acceptCrossOrigin(), done).post("/other", done).mount("/child", child);
    const server = await start(t, app);
    assert.equal((await from(server, "/callback", PAY)).text(), "done");
    assert.equal((await from(server, "/child/hooks/1", PAY)).text(), "done");
    await assertProblem(from(server, "/other", PAY), 403);
    assert.deepEqual(order, ["between", "between"]);
  }
});

test("a provider's page can post its form to the callback in Chromium", async (t) => {
  const app = new Router()
    .post("/paid", acceptCrossOrigin(), async (ctx) => (await ctx.readForm()).get("order"))
    .post("/other", done);
  const shop = await start(t, app);
  const provider = await start(
    t,
    new Router().get("/:to", (ctx) => {
      ctx.setHeader("referrer-policy", "no-referrer");
      const action = `${shop.url}/${ctx.params.to}`;
      return ctx.html(
        `<form method=post action="${action}"><button name=order value=7>Pay</button>`,
      );
    }),
  );
  const page = await openPage(t);
  for (const [to, expected] of [["paid", /^7$/], ["other", /403[^]*acceptCrossOrigin/]]) {
    await page.goto(`http://localhost:${provider.port}/${to}`);
    await Promise.all([page.waitForURL(`${shop.url}/${to}`), page.click("button")]);
    assert.match((await page.innerText("body")).trim(), expected);
  }
});

test("a mistake in its options throws", () => {
  assert.throws(() => acceptCrossOrigin({ origins: undefined }), /origins is undefined/);
  assert.throws(() => acceptCrossOrigin({ origins: ["pay.example"] }), /as an origin/);
  assert.throws(() => acceptCrossOrigin({ origin: PAY }), /origin/);
});

test("a form from our own no-referrer page over plain HTTP is told that cause", async (t) => {
  const server = await start(t, new Router().post("/", done));
  const problem = await assertProblem(rawRequest(server, "POST /", { origin: "null" }, ""), 403);
  assert.match(problem.detail, /"no-referrer" to "same-origin"/);
  assert.doesNotMatch(problem.detail, /cors\(/);
});

test("a hub can list file:// without admitting null, and its 403 gives advice that works", async (t) => {
  const server = await start(
    t,
    new Router().get("/", new WebSocketHub({ origins: ["file://"] }).upgrade),
  );
  const open = (origin) => rawRequest(server, "GET /", { ...HANDSHAKE, origin });
  assert.equal((await open("file://")).status, 101);
  await assertProblem(open("null"), 403, /Add it to origins/);
  await assertProblem(open(PAY), 403, /Add it to origins/);
  await assertProblem(open("ESP8266"), 403, /send no Origin/);
});
