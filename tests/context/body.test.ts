import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { test } from "node:test";
import * as v from "valibot";
import { z } from "zod";
import { bodyLimit, Router } from "../../mod.ts";
import {
  assertProblem,
  captureConsole,
  connectRaw,
  raw,
  rawRequest,
  start,
  until,
} from "../support/mod.ts";

const FORM = "application/x-www-form-urlencoded";
const utf16le = (text) => Buffer.from(text, "utf16le");
const utf16be = (text) => utf16le(text).swap16();

async function startReader(t, ...middleware) {
  const app = new Router()
    .post("/json", ...middleware, async (ctx) => [await ctx.readJson()])
    .post("/text", ...middleware, (ctx) => ctx.readText())
    .post("/size", ...middleware, async (ctx) => (await ctx.readBytes()).length)
    .post("/form", ...middleware, async (ctx) => [...await ctx.readForm()]);
  const server = await start(t, app);
  return {
    server,
    post: (path, body, type) =>
      rawRequest(server, `POST ${path}`, type ? { "content-type": type } : {}, body),
  };
}

test("JSON as Windows tools and other locales write it gives the same value", async (t) => {
  const { post } = await startReader(t);
  const text = '{"name":\r\n"größe"}\r\n';
  for (
    const [body, type] of [
      [text],
      [`\ufeff${text}`, "application/json"],
      [utf16le(`\ufeff${text}`), "application/json; charset=utf-8"],
      [utf16be(`\ufeff${text}`)],
      [utf16le(text), "application/json;charset=UTF-16LE"],
      [Buffer.from(text, "latin1"), 'application/json; Charset="windows-1252"'],
    ]
  ) {
    assert.deepEqual(JSON.parse((await post("/json", body, type)).text()), [{
      name: "größe",
    }]);
  }
  assert.equal(
    (await post("/text", Buffer.from([0x80]), "text/plain; charset=iso-8859-1"))
      .text(),
    "€",
  );
  assert.equal(
    (await post("/text", Buffer.from([0x95, 0x5c]), "text/plain; charset=Shift_JIS")).text(),
    "表",
  );
});

test("a body that cannot be read is a 4xx that names the cause, never garbled text", async (t) => {
  const { server, post } = await startReader(t);
  await assertProblem(post("/json", ""), 400, /empty/);
  await assertProblem(post("/json", "{a:1}"), 400, /as JSON/);
  await assertProblem(post("/json", Buffer.from('"größe"', "latin1")), 400, /not valid UTF-8/);
  await assertProblem(post("/json", utf16le("[1]")), 400, /UTF-16/);
  await assertProblem(post("/json", Buffer.from([0xff, 0xfe, 0, 0, 0x31, 0, 0, 0])), 415, /utf-32/);
  await assertProblem(post("/text", "a", "text/plain; charset=klingon"), 415, /"klingon"/);
  await assertProblem(post("/form", "a=gr%F6%DFe", FORM), 400, /not valid UTF-8/);
  await assertProblem(post("/form", "{}", "application/json"), 415, /"application\/json"/);
  await assertProblem(post("/form", "junk", "multipart/form-data; boundary=x"), 400);
  await assertProblem(
    rawRequest(server, "POST /json", { "content-encoding": "compress" }, "1"),
    415,
    /"compress"/,
  );
});

test("JSON may nest 512 deep, and brackets in strings do not count", async (t) => {
  const { post } = await startReader(t);
  const nested = (depth) => "[".repeat(depth) + "]".repeat(depth);
  for (const text of [nested(512), JSON.stringify(`\\"${"[".repeat(600)}`)]) {
    assert.equal((await post("/json", text)).text(), `[${text}]`);
  }
  for (const depth of [513, 1_000_000]) {
    await assertProblem(post("/json", nested(depth)), 400, /512 deep/);
  }
});

test("a form gives the same fields in any encoding", async (t) => {
  const { server, post } = await startReader(t);
  const fields = [["a", "größe 5%"], ["a", ""], ["b=", "x=y"]];
  const text = "a=gr%C3%B6ße+5%&&a&b%3D=x=y";
  for (
    const [body, type = FORM] of [[text], [`\ufeff${text}`], [
      utf16le(`\ufeff${text}`),
    ], [
      "a=gr%F6%DFe+5%25&a=&b%3D=x=y",
      `${FORM}; charset=windows-1252`,
    ]]
  ) {
    assert.deepEqual(JSON.parse((await post("/form", body, type)).text()), fields);
  }
  const body = new FormData();
  for (const [name, value] of fields) body.append(name, value);
  assert.deepEqual(await (await server.fetch("/form", { method: "POST", body })).json(), fields);
  await assertProblem(post("/form", "a&".repeat(10_001), FORM), 413, /10000 fields/);
});

test("a Standard Schema gives its output, or a 422 that lists the issues", async (t) => {
  const schemas = [
    z.object({ name: z.string().trim(), tags: z.array(z.string()) }),
    v.objectAsync({
      name: v.pipe(v.string(), v.trim()),
      tags: v.array(v.string()),
    }),
  ];
  const server = await start(
    t,
    new Router().post("/:n<int>", (ctx) => ctx.readJson(schemas[ctx.params.n])),
  );
  for (const n of schemas.keys()) {
    const post = (value) => server.fetch(`/${n}`, { method: "POST", body: JSON.stringify(value) });
    assert.deepEqual(await (await post({ name: " a ", tags: [] })).json(), {
      name: "a",
      tags: [],
    });
    const { issues } = await assertProblem(post({ name: 1, tags: ["a", 2] }), 422, /name: /);
    assert.deepEqual(issues.map(({ path }) => path), [["name"], ["tags", 1]]);
    assert.equal(
      (await assertProblem(post({ name: "", tags: Array(500).fill(0) }), 422))
        .issues.length,
      100,
    );
  }
});

test("a body can be read again, in another form", async (t) => {
  const app = new Router().use(async (ctx, next) =>
    (ctx.state.text = await ctx.readText()) && next()
  ).post("/", async (ctx) => [ctx.state.text, await ctx.readJson()]);
  assert.deepEqual(
    await (await (await start(t, app)).fetch("/", {
      method: "POST",
      body: "[1]",
    })).json(),
    ["[1]", [1]],
  );
});

test("a body over the limit is a prompt 413, declared or not", async (t) => {
  const usual = await startReader(t);
  assert.equal((await usual.post("/size", Buffer.alloc(16 << 20))).text(), String(16 << 20));
  await assertProblem(
    rawRequest(usual.server, "POST /size", {
      "content-length": (16 << 20) + 1,
    }),
    413,
    /16777216 bytes/,
  );

  const { server, post } = await startReader(t, bodyLimit(4));
  assert.equal((await post("/size", "1234")).text(), "4");
  await assertProblem(post("/size", "12345"), 413);
  await assertProblem(
    raw(
      server,
      "POST /size HTTP/1.1\r\nHost: localhost\r\nTransfer-Encoding: chunked\r\n\r\n3\r\nabc\r\n3\r\ndef\r\n",
    ),
    413,
  );
  assert.equal(
    (await (await startReader(t, bodyLimit(200 << 20))).post("/size", Buffer.alloc(130 << 20)))
      .text(),
    String(130 << 20),
  );
  assert.throws(() => bodyLimit("1mb"), RangeError);
});

test("a client that stalls gets a 408, and one that leaves is no fault", async (t) => {
  const logged = captureConsole(t);
  const statuses = [];
  const { server } = await startReader(
    t,
    bodyLimit(1 << 20, { stallMs: 300 }),
    async (_ctx, next) => {
      statuses.push("reading");
      statuses.push((await next()).status);
    },
  );
  for (const length of [10, 500_000]) {
    const half = `POST /size HTTP/1.1\r\nHost: localhost\r\nContent-Length: ${length}\r\n\r\nabc`;
    await assertProblem(raw(server, half), 408, /stalled for 300 ms/);
    const client = await connectRaw(server);
    await client.write(half);
    await until(() => statuses.length >= 3);
    client.destroy();
    await until(() => statuses.length === 4);
    assert.deepEqual(statuses.splice(0), ["reading", 408, "reading", 400]);
  }
  assert.deepEqual(logged, []);
});
