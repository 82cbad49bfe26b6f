import assert from "node:assert/strict";
import { test } from "node:test";
import { auth, Router, serveFile, Sessions, sse, tokenOf, WebSocketHub } from "../../mod.ts";
import { openPage } from "../support/browser.ts";
import { start } from "../support/mod.ts";

const CLIP = new URL("../../examples/demo/media/dusk.webm", import.meta.url);

/** Runs in the page: what each of the three clients that cannot set a header gets. */
function tryAll(round) {
  const outcome = (target, type, read) =>
    new Promise((resolve) => {
      target.addEventListener(type, (event) => resolve(read(event)));
      target.addEventListener("error", () => resolve("refused"));
    }).finally(() => target.close?.());
  const video = Object.assign(document.createElement("video"), { src: `/clip?${round}` });
  video.onloadedmetadata = () => video.currentTime = 1;
  return Promise.all([
    outcome(video, "seeked", () => video.currentTime),
    outcome(new EventSource("/events"), "message", ({ data }) => data),
    outcome(new WebSocket(`ws://${location.host}/socket`), "message", ({ data }) => data),
  ]);
}

test("the cookie signs in a video, an EventSource and a WebSocket, until the logout", async (t) => {
  const sessions = new Sessions();
  const hub = new WebSocketHub({ onOpen: (client) => client.send(client.user.name) });
  const app = new Router()
    .use(auth(sessions, { public: ["/", "/login"], cookie: "sid" }))
    .get("/", (ctx) => ctx.html("<title>Cookie</title>"))
    .post("/login", async (ctx) => ctx.cookies.set("sid", await sessions.create({ name: "ada" })))
    .post("/logout", (ctx) => sessions.revoke(tokenOf(ctx)))
    .get("/clip", (ctx) => serveFile(ctx, CLIP))
    .get("/events", (ctx) => sse(ctx, (events) => events.send({ data: ctx.user.name })))
    .get("/socket", hub.upgrade);
  const page = await openPage(t, (await start(t, app)).url);
  const post = (path) =>
    page.evaluate((path) => fetch(path, { method: "POST" }).then(() => {}), path);

  assert.deepEqual(await page.evaluate(tryAll, 1), ["refused", "refused", "refused"]);
  await post("/login");
  assert.deepEqual(await page.evaluate(tryAll, 2), [1, "ada", "ada"]);
  await post("/logout");
  assert.deepEqual(await page.evaluate(tryAll, 3), ["refused", "refused", "refused"]);
});
