// A function that is mounted behaves as if it were not.
import assert from "node:assert/strict";
import { test } from "node:test";
import { Router } from "../../mod.ts";
import { connectRaw, start, startProgram, until } from "../support/mod.ts";
import { openSocket } from "../support/sockets.ts";

test("its request's signal aborts when the client leaves, and never on success", async (t) => {
  const events = [];
  const server = await start(
    t,
    new Router().mount("/app", (request) => {
      const { pathname } = new URL(request.url);
      request.signal.addEventListener("abort", () => events.push(`abort ${pathname}`));
      events.push(`start ${pathname}`);
      if (pathname === "/done") return new Response("done");
      if (pathname === "/held") return new Promise(() => {});
      return new Response(new ReadableStream({ start: (out) => out.enqueue(new Uint8Array(1)) }));
    }),
  );
  assert.equal(await (await server.fetch("/app/done")).text(), "done");
  for (const path of ["/held", "/stream"]) {
    const client = await connectRaw(server);
    client.write(`GET /app${path} HTTP/1.1\r\nHost: localhost\r\n\r\n`);
    await until(() => events.includes(`start ${path}`));
    client.destroy();
    await until(() => events.includes(`abort ${path}`));
  }
  assert.ok(!events.includes("abort /done"));
});

test("on Deno it can upgrade to a WebSocket, and its signal outlives a collection", async (t) => {
  const flags = ["--allow-net", "--v8-flags=--expose-gc"];
  const script = new URL("../fixtures/mounted_on_deno.ts", import.meta.url);
  const program = await startProgram(t, script, [], { runtime: "deno", flags });

  const client = await connectRaw(program);
  client.write("GET /app/stream HTTP/1.1\r\nHost: localhost\r\n\r\n");
  await program.waitFor(/collected/);
  client.destroy();
  await program.waitFor(/aborted/);

  const socket = await openSocket(t, `ws://127.0.0.1:${program.port}/app/chat?room=1`);
  socket.send("hello");
  assert.equal(await socket.next(), "/chat?room=1 hello");
  socket.close();
  // The program then stops its server with no deadline, so a request left in flight would hang it.
  assert.equal(await program.exited, 0);
  assert.doesNotMatch(program.output, /Cannot|legacy/);
});

test("ctx.signal aborts too when the client leaves a Response that a handler made", async (t) => {
  const signals = {};
  const app = new Router().get("/:kind", (ctx) => {
    signals[ctx.params.kind] = ctx.signal;
    const start = (
      out,
    ) => (out.enqueue(new Uint8Array(1)), ctx.params.kind === "ends" && out.close());
    return new Response(ctx.params.kind === "text" ? "abc" : new ReadableStream({ start }));
  });
  const server = await start(t, app);
  assert.equal((await server.fetch("/text")).headers.get("content-length"), "3");
  assert.equal((await (await server.fetch("/ends")).bytes()).length, 1);
  const client = await connectRaw(server);
  client.write("GET /endless HTTP/1.1\r\nHost: localhost\r\n\r\n");
  await until(() => client.received.length > 0);
  client.destroy();
  await until(() => signals.endless.aborted);
  assert.deepEqual([signals.text.aborted, signals.ends.aborted], [false, false]);
});

test("a router that `deno serve` runs as a default export opens WebSockets", async (t) => {
  const script = new URL("../fixtures/default_export.ts", import.meta.url);
  const command = ["serve", "--host", "127.0.0.1", "--port", "0"];
  const { port } = await startProgram(t, script, [], { runtime: "deno", command });
  assert.equal(await (await openSocket(t, `ws://127.0.0.1:${port}/ws`)).next(), "hi");
});
