import assert from "node:assert/strict";
import { test } from "node:test";
import { Router } from "../../mod.ts";
import {
  captureConsole,
  connectRaw,
  onNodeEngine,
  rawRequest,
  sleep,
  start,
} from "../support/mod.ts";

/** A body whose one chunk comes now, or after the head has gone. */
const streamOf = (isLate) =>
  new ReadableStream({
    async start(controller) {
      if (isLate) await sleep(30);
      controller.enqueue(new TextEncoder().encode("text"));
      await sleep(10);
      controller.close();
    },
  });

/** Serves "text" with these headers in each way that an engine can send it, and gives the replies. */
async function sentEachWay(t, headers) {
  const sized = { headers: { ...headers, "content-length": "4" } };
  const ways = {
    text: (ctx) => ctx.text("text", { headers }),
    bytes: (ctx) => ctx.bytes(new TextEncoder().encode("text"), { headers }),
    response: () => new Response("text", { headers }),
    stream: () => new Response(streamOf(false), { headers }),
    late: () => new Response(streamOf(true), { headers }),
    sized: () => new Response(streamOf(false), sized),
    lateSized: () => new Response(streamOf(true), sized),
  };
  const server = await start(t, new Router().get("/:way", (ctx) => ways[ctx.params.way](ctx)));
  const lines = Object.keys(ways).flatMap((way) => [`GET /${way}`, `HEAD /${way}`]);
  return Promise.all(lines.map(async (line) => ({ line, ...await rawRequest(server, line) })));
}

test("a target with no path is the root, whatever its query holds", async (t) => {
  const app = new Router()
    .get("/", (ctx) => `root ${ctx.query("x")} ${ctx.url.pathname}`)
    .get("/admin", () => "admin");
  const server = await start(t, app);
  for (let round = 0; round < 2; round++) {
    for (const origin of ["http://localhost", "http://localhost:80", "http://localhost/"]) {
      const reply = await rawRequest(server, `GET ${origin}?x=/admin`);
      assert.equal(reply.text(), "root /admin /", origin);
    }
    assert.equal((await rawRequest(server, "GET http://localhost/admin")).text(), "admin");
  }
});

test("a header value that is not ASCII is the same on whole and streamed responses", async (t) => {
  const headers = { "x-name": "café", "content-disposition": 'attachment; filename="é.txt"' };
  const replies = await sentEachWay(t, headers);
  for (const { line, headers: got } of replies) {
    for (const [name, value] of Object.entries(headers)) {
      assert.equal(got.get(name), onNodeEngine ? value : replies[0].headers.get(name), line);
    }
  }
});

test("a Trailer header does not fail a response", async (t) => {
  for (const { line, status, text } of await sentEachWay(t, { trailer: "server-timing" })) {
    assert.deepEqual([status, text()], [200, line.startsWith("GET") ? "text" : ""], line);
  }
});

test("a head that node:http refuses becomes a 500 with its own status text", async (t) => {
  captureConsole(t);
  const app = () => new Response("text", { statusText: "Fine", headers: { "x-a": "a\x01" } });
  const client = await connectRaw(await start(t, app, { engine: "node" }));
  t.after(client.destroy);
  client.write("GET / HTTP/1.1\r\nHost: localhost\r\n\r\n");
  await client.response();
  assert.match(String(client.received), /^HTTP\/1.1 500 Internal Server Error\r\n/);
});

test("an empty text has the type of any other", async (t) => {
  const app = new Router().get("/value", () => "").get("/text", (ctx) => ctx.text(""))
    .get("/later", () => Promise.resolve(""));
  const server = await start(t, app);
  for (const path of ["/value", "/text", "/later"]) {
    const { status, headers } = await rawRequest(server, `GET ${path}`);
    assert.deepEqual([status, headers.get("content-type")], [200, "text/plain;charset=utf-8"]);
  }
});
