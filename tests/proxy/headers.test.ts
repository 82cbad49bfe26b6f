import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { test } from "node:test";
import { gzipSync } from "node:zlib";
import { proxy, Router } from "../../mod.ts";
import { onNodeEngine, raw, rawRequest, start, until } from "../support/mod.ts";
import { front, rawTarget } from "../support/proxy.ts";

const bytes = (text) => Buffer.from(text, "latin1");
/** "é" in UTF-8, "é" in Latin-1, and "à" in UTF-8, whose last byte is a space in Latin-1. */
const ODD = "\xc3\xa9\xe9\xc3\xa0";

/** A target that answers with whatever `target.head` holds, byte for byte. */
async function scripted(t) {
  const target = await rawTarget(t, ({ socket }) => {
    const head = `HTTP/1.1 302 Go\r\n${target.head}\r\ncontent-length: 2\r\nconnection: close`;
    socket.write(bytes(`${head}\r\n\r\nok`));
  });
  return Object.assign(target, { head: "x: 1" });
}

test("header bytes that are not ASCII pass unchanged, or are escaped once", async (t) => {
  const target = await scripted(t);
  const server = await front(t, target);
  const kept = [
    `x-name: ${ODD}`,
    `content-disposition: attachment; filename="${ODD}"`,
    `location: https://other.test/${ODD}`,
  ];
  target.head = `${kept.join("\r\n")}\r\nset-cookie: a=${ODD}; Domain=other.test; Path=/${ODD}`;
  const sent = [`cookie: a=${ODD}`, `content-disposition: ${ODD}`, `via: 1.0 ${ODD}`];
  for (
    const body of ["content-length: 1\r\n\r\na", "transfer-encoding: chunked\r\n\r\n0\r\n\r\n"]
  ) {
    const head = `PUT / HTTP/1.1\r\nhost: localhost\r\n${sent.join("\r\n")}`;
    const { lines } = await raw(server, bytes(`${head}\r\n${body}`));
    const values = lines.map((line) => line.replace(/^[^:]+/, (name) => name.toLowerCase()));
    for (const line of [...kept, `set-cookie: a=${ODD}; Path=/${ODD}`]) {
      assert.ok(values.includes(line), `${escape(line)} in ${escape(values)}`);
    }
    const { headers } = target.calls.pop();
    assert.deepEqual(
      ["cookie", "content-disposition", "via"].map((name) => headers.get(name)),
      [`a=${ODD}`, ODD, `1.0 ${ODD}, 1.1 porch`],
    );
  }
  for (const origin of [target.url, target.url.slice("http:".length)]) {
    target.head = `location: ${origin}/${ODD}%20?${ODD}#${ODD}`;
    const once = "%C3%A9%E9%C3%A0";
    // The parser of node:http refuses such bytes in a URL.
    const path = onNodeEngine ? "/%C3%A9?%C3%A9" : "/é?é";
    const { headers } = await rawRequest(server, `GET ${path}`);
    assert.equal(headers.get("location"), `/${once}%20?${once}#${once}`);
    assert.equal(target.calls.pop().target, "/%C3%A9?%C3%A9");
  }
});

test("a cookie keeps its Domain only if the client can use it", async (t) => {
  const target = await scripted(t);
  const app = new Router().use(proxy(target.url));
  const server = await start(t, app, { allowedHosts: ["app.example.test"] });
  const cookies = [
    ["a=1; Domain=127.0.0.1; HttpOnly", "a=1; HttpOnly"],
    ["b=1;domain = backend.internal", "b=1"],
    ["c=1; Domain=ample.test", "c=1"],
    ["d=1; Domain=example.test; Domain=other.test", "d=1; Domain=example.test"],
    ["e=1; Domain=.Example.test; Path=/"],
    ["f=1; Domain=app.example.test"],
    ["domain=other.test; Path=/domain=a"],
  ];
  target.head = cookies.map(([sent]) => `set-cookie: ${sent}`).join("\r\n");
  const { headers } = await rawRequest(server, "GET /", { host: "app.example.test:8080" });
  assert.deepEqual(headers.getSetCookie(), cookies.map(([sent, seen = sent]) => seen));
});

test("a request with no body is sent with none, and with Via", async (t) => {
  const target = await rawTarget(t);
  const app = new Router().use("/read", (ctx, next) => ctx.readText().then(next))
    .use(proxy(target.url));
  const server = await start(t, app);
  for (const line of ["DELETE /", "OPTIONS /", "POST /", "DELETE /read"]) {
    assert.equal((await rawRequest(server, line)).status, 204);
    const { headers, text } = target.calls.pop();
    assert.equal(headers.get("transfer-encoding"), null, line);
    assert.equal(headers.get("content-length") ?? "0", "0");
    assert.equal(text.split("\r\n\r\n").slice(1).join("|"), "");
    assert.equal(headers.get("via"), "1.1 porch");
  }
});

test("a compressed body passes as it was sent, also after middleware has read it", async (t) => {
  const target = await rawTarget(t);
  let read;
  const app = new Router().use("/read", async (ctx, next) => {
    read = await ctx.readText();
    return next();
  }).use(proxy(target.url));
  const server = await start(t, app);
  const body = gzipSync("hello ".repeat(100));
  for (const [path, coding] of [["/", "gzip"], ["/", "unheard-of"], ["/read", "gzip"]]) {
    const { status } = await rawRequest(
      server,
      `PUT ${path}`,
      { "content-encoding": coding },
      body,
    );
    assert.equal(status, 204);
    const call = target.calls.pop();
    assert.equal(call.headers.get("content-encoding"), coding);
    assert.equal(call.headers.get("content-length"), String(body.length));
    await until(() => call.text.endsWith(body.toString("latin1")));
  }
  assert.equal(read, "hello ".repeat(100));
});

test("behind a trusted proxy, the target hears what that proxy said, and no hop counts twice", async (t) => {
  const target = await scripted(t);
  target.head = `location: ${target.url}//next\r\nset-cookie: a=1; Domain=example.test`;
  const forwarded = {
    "x-forwarded-for": "10.0.0.3, 10.0.0.2, 10.0.0.1",
    "x-forwarded-host": "app.example.test",
    "x-forwarded-proto": "https",
    "x-forwarded-prefix": "/app",
  };
  const trusted = ["app.example.test", "https", "/app", "/app//next", "a=1; Domain=example.test"];
  const ignored = ["localhost", "http", null, "/.//next", "a=1"];
  for (
    const [ofServer, ofProxy, ...expected] of [
      [1, undefined, "10.0.0.1", ...trusted],
      [1, 1, "10.0.0.1", ...trusted],
      [1, 2, "10.0.0.2", ...trusted],
      [["127.0.0.1", "10.0.0.1"], ["127.0.0.1"], "10.0.0.2", ...trusted],
      [["10.9.9.9"], undefined, "127.0.0.1", ...ignored],
      [undefined, 1, "10.0.0.1", ...ignored],
    ]
  ) {
    const app = new Router().use(proxy(target.url, { trustProxy: ofProxy }));
    const server = await start(t, app, {
      trustProxy: ofServer,
      allowedHosts: ["app.example.test"],
    });
    const { headers } = await rawRequest(server, "GET /a", forwarded);
    const call = target.calls.pop();
    assert.equal(call.target, "/a");
    const heard = Object.keys(forwarded).map((name) => call.headers.get(name));
    assert.deepEqual([...heard, headers.get("location"), headers.get("set-cookie")], expected);
  }
});

test("a redirect gets the prefix that a trusted proxy took off, and only once", async (t) => {
  const target = await start(t, new Router().get("/", (ctx) => ctx.redirect(ctx.query("to"))));
  const server = await start(t, new Router().all("/*", proxy(target.url)), { trustProxy: 1 });
  for (
    const [to, expected] of [
      ["/login?a", "/app/login?a"],
      ["/apple", "/app/apple"],
      ["/app/login", "/app/login"],
      [`${target.url}/app/login`, "/app/login"],
      ["next", "next"],
    ]
  ) {
    const { headers } = await rawRequest(server, `GET /?to=${encodeURIComponent(to)}`, {
      "x-forwarded-prefix": "/app",
    });
    assert.equal(headers.get("location"), expected);
  }
});
