// Porch beside Deno's standard library. This needs JSR, so it runs apart: deno task test:std
import { assert, assertEquals } from "@std/assert";
import { getCookies, getSetCookies, setCookie } from "@std/http/cookie";
import { serveDir as stdServeDir } from "@std/http/file-server";
import { ServerSentEventParseStream } from "@std/http/server-sent-event-parse-stream";
import { ServerSentEventStream } from "@std/http/server-sent-event-stream";
import { route } from "@std/http/unstable-route";
import { join, toFileUrl } from "@std/path";
import { Router, serve, serveDir, sse } from "../../mod.ts";

async function folderWith(files) {
  const path = await Deno.makeTempDir();
  for (const [name, text] of Object.entries(files)) {
    await Deno.writeTextFile(join(path, name), text);
  }
  return { path, [Symbol.asyncDispose]: () => Deno.remove(path, { recursive: true }) };
}

async function readEvents(url) {
  const { body } = await fetch(url);
  return await Array.fromAsync(
    body.pipeThrough(new ServerSentEventParseStream({ ignoreComments: true })),
  );
}

Deno.test("std's serveDir and route mount in a Router, under its middleware", async () => {
  await using folder = await folderWith({ "a b.txt": "file" });
  const routes = route([{
    pattern: new URLPattern({ pathname: "/users/:id" }),
    method: "POST",
    handler: async (request, match) =>
      new Response(`${match.pathname.groups.id} ${await request.text()}`),
  }], () => new Response("std's miss", { status: 404 }));
  const app = new Router()
    .use(async (_ctx, next) => (await next()).headers.set("x-porch", "1"))
    .mount("/static", (request) => stdServeDir(request, { fsRoot: folder.path, quiet: true }))
    .mount("/api", routes);
  await using server = await serve(app, { port: 0 });
  const see = async (path, init) => {
    const response = await fetch(server.url + path, init);
    return [response.status, response.headers.get("x-porch"), await response.text()];
  };
  assertEquals(await see("/static/a%20b.txt"), [200, "1", "file"]);
  assertEquals(await see("/static/a%20b.txt", { headers: { range: "bytes=1-2" } }), [
    206,
    "1",
    "il",
  ]);
  assertEquals(await see("/api/users/7", { method: "POST", body: "hi" }), [200, "1", "7 hi"]);
  assertEquals(await see("/api/other"), [404, "1", "std's miss"]);
});

Deno.test("std reads our cookies, and we read std's", async () => {
  const app = new Router()
    .get(
      "/set",
      (ctx) => ctx.cookies.set("ours", "a b;é", { maxAgeMs: 60_000, sameSite: "Strict" }),
    )
    .get("/get", (ctx) => [ctx.cookies.get("theirs"), ctx.cookies.get("ours")]);
  await using server = await serve(app, { port: 0 });
  const [{ value, ...attributes }] = getSetCookies((await fetch(`${server.url}/set`)).headers);
  assertEquals(attributes, {
    name: "ours",
    path: "/",
    maxAge: 60,
    httpOnly: true,
    sameSite: "Strict",
  });

  const written = new Headers();
  setCookie(written, { name: "theirs", value: "x=1/2", path: "/" });
  const headers = new Headers({
    cookie: `${written.get("set-cookie").split(";")[0]}; ours=${value}`,
  });
  assertEquals(decodeURIComponent(getCookies(headers).ours), "a b;é");
  assertEquals(await (await fetch(`${server.url}/get`, { headers })).json(), ["x=1/2", "a b;é"]);
});

Deno.test("std parses our events as it parses its own, which we carry unchanged", async () => {
  const sent = [{ data: "a\nb" }, { event: "tick", id: "7", data: "é" }];
  const app = new Router()
    .get("/ours", (ctx) =>
      sse(ctx, async (events) => {
        for (const event of sent) await events.send(event);
      }))
    .get("/theirs", (ctx) => {
      ctx.setHeader("content-type", "text/event-stream");
      return ReadableStream.from(sent).pipeThrough(new ServerSentEventStream());
    });
  await using server = await serve(app, { port: 0 });
  assertEquals(await readEvents(`${server.url}/ours`), sent);
  assertEquals(await readEvents(`${server.url}/theirs`), sent);
});

// Left out, because std departs from RFC 9110 there or ignores what a server may ignore: If-Range,
// If-Match, If-Unmodified-Since, several ranges, and malformed ranges.
Deno.test("our ranges and conditions agree with std's file server", async () => {
  const text = "0123456789".repeat(20_000);
  await using folder = await folderWith({ "small.txt": text.slice(0, 800), "large.txt": text });
  const app = new Router()
    .get("/ours/*", serveDir(toFileUrl(folder.path)))
    .mount("/theirs", (request) => stdServeDir(request, { fsRoot: folder.path, quiet: true }));
  await using server = await serve(app, { port: 0 });

  const cases = [
    () => ({}),
    ...[
      "0-0",
      "0-1",
      "20-29",
      "700-",
      "700-9999999",
      "-50",
      "-9999999",
      "799-799",
      "800-",
      "9999999-",
    ].map((range) => () => ({ range: `bytes=${range}` })),
    () => ({ range: "items=0-1" }),
    ({ etag }) => ({ "if-none-match": etag }),
    ({ etag }) => ({ "if-none-match": `"other", ${etag}` }),
    () => ({ "if-none-match": "*" }),
    ({ date }) => ({ "if-none-match": '"other"', "if-modified-since": date }),
    ({ date }) => ({ "if-modified-since": date }),
    () => ({ "if-modified-since": "Sun, 06 Nov 1994 08:49:37 GMT" }),
  ];
  const statuses = new Set();
  for (const name of ["small.txt", "large.txt"]) {
    for (const make of cases) {
      const [ours, theirs] = await Promise.all(["ours", "theirs"].map(async (side) => {
        const url = `${server.url}/${side}/${name}`;
        const { headers } = await fetch(url, { method: "HEAD" });
        const response = await fetch(url, {
          headers: make({ etag: headers.get("etag"), date: headers.get("last-modified") }),
        });
        const body = await response.text();
        return [response.status, response.headers.get("content-range"), response.ok && body];
      }));
      assertEquals(ours, theirs, `${name} ${JSON.stringify(make({}))}`);
      statuses.add(ours[0]);
    }
  }
  assert([200, 206, 304, 416].every((status) => statuses.has(status)));
});
