import assert from "node:assert/strict";
import { test } from "node:test";
import {
  deflateSync,
  gunzipSync,
  gzipSync,
  inflateSync,
  zstdCompressSync,
  zstdDecompressSync,
} from "node:zlib";
import { HttpError, Router } from "../../mod.ts";
import {
  assertProblem,
  captureConsole,
  connectRaw,
  rawRequest,
  sleep,
  start,
  until,
} from "../support/mod.ts";

const cookiesOf = (response) => response.headers.getSetCookie();

test("a context describes its request", async (t) => {
  const server = await start(
    t,
    new Router().use((ctx, next) => (ctx.state.seen = true) && next()).put(
      "/*",
      (ctx) => {
        const { method, path, url, ip, state } = ctx;
        return {
          method,
          path,
          url,
          ip,
          state,
          header: ctx.header("X-A"),
          absent: ctx.header("x-b") === undefined,
        };
      },
    ),
  );
  const response = await rawRequest(server, "PUT /a/../b%20c/?q=1", {
    "host": "app.localhost:81",
    "x-a": "1",
  }, "");
  assert.deepEqual(JSON.parse(response.text()), {
    method: "PUT",
    path: "/b c",
    url: "http://app.localhost:81/b%20c/?q=1",
    ip: "127.0.0.1",
    state: { seen: true },
    header: "1",
    absent: true,
  });
});

test("queries are decoded and typed, and a malformed one is a 400 that names it", async (t) => {
  const server = await start(
    t,
    new Router().get("/all", (ctx) => [ctx.queries("v")]).get(
      "/*type",
      (ctx) => [ctx.query("v", ctx.params.type || undefined)],
    ),
  );
  for (
    const [target, value] of [
      ["/?v=a+b%26%E8%A1%A8&v=2", "a b&表"],
      ["/?x=%ff&%76=100%", "100%"],
      ["/?vv=1&v", ""],
      ["/?x=v", null],
      ["/int?v=-12", -12],
      ["/int", null],
      ["/number?v=1.5e3", 1500],
      ["/boolean?v", true],
      ["/boolean?v=FALSE", false],
      ["/all?v=1&x=2&v=a=b", ["1", "a=b"]],
      ["/all", null],
    ]
  ) {
    assert.deepEqual(
      JSON.parse((await rawRequest(server, `GET ${target}`)).text()),
      [value],
      target,
    );
  }
  for (
    const target of [
      "/?v=%ff",
      "/int?v=",
      "/int?v=1.5",
      "/int?v=12a",
      "/int?v=9007199254740993",
      "/number?v=0x10",
      "/number?v=1e999",
      "/number?v=1,5",
      "/boolean?v=2",
    ]
  ) {
    await assertProblem(server.fetch(target), 400, /query parameter "v"/);
  }
});

test("the helpers make responses", async (t) => {
  const makers = [
    (ctx) => ctx.text("a", 201),
    (ctx) =>
      ctx.json("a", {
        status: 202,
        headers: { "content-type": "application/x+json" },
      }),
    (ctx) => ctx.html("<p>", { headers: [["x-a", "1"]] }),
    (ctx) => ctx.bytes(new Uint8Array([97])),
    (ctx) => ctx.json({}, 204),
    (ctx) => ctx.status(403),
  ];
  const server = await start(
    t,
    new Router().get("/:n<int>", (ctx) => makers[ctx.params.n](ctx)).get(
      "/go",
      (ctx) => ctx.redirect("/año 1?a=%20\r\nx: y", 303),
    ),
  );
  const seen = await Promise.all(makers.map((_, n) => rawRequest(server, `GET /${n}`)));
  assert.deepEqual(
    seen.map((r) => [r.status, r.headers.get("content-type")?.toLowerCase(), r.text()]),
    [
      [201, "text/plain;charset=utf-8", "a"],
      [202, "application/x+json", '"a"'],
      [200, "text/html;charset=utf-8", "<p>"],
      [200, "application/octet-stream", "a"],
      [204, undefined, ""],
      [403, undefined, ""],
    ],
  );
  const { status, headers } = await server.fetch("/go");
  assert.deepEqual([status, headers.get("location")], [
    303,
    "/a%C3%B1o%201?a=%20%0D%0Ax:%20y",
  ]);
});

test("a helper's body and type stay the same whatever a middleware does with them", async (t) => {
  const types = {
    text: "text/plain;charset=utf-8",
    html: "text/html;charset=utf-8",
    json: "application/json",
  };
  const touches = {
    none: (response) => response,
    read: (response) => response.headers.has("content-type") && response,
    set: (response) => response.headers.set("x-a", "1") ?? response,
    clone: (response) => response.clone(),
    copy: (response) => new Response(response.body, response),
  };
  const server = await start(
    t,
    new Router().get(
      "/:helper/:touch",
      async (ctx, next) => touches[ctx.params.touch](await next()),
      (ctx) => ctx[ctx.params.helper](ctx.query("body")),
    ),
  );
  for (const [helper, type] of Object.entries(types)) {
    for (const touch of Object.keys(touches)) {
      for (const body of ["", "añ😀"]) {
        const response = await server.fetch(`/${helper}/${touch}?body=${encodeURIComponent(body)}`);
        assert.deepEqual(
          [response.headers.get("content-type"), await response.text()],
          [type, helper === "json" ? JSON.stringify(body) : body],
          `${helper} ${touch}`,
        );
      }
    }
  }
});

test("headers and cookies reach whichever response is sent", async (t) => {
  captureConsole(t);
  const upstream = await start(
    t,
    new Router().get(
      "/",
      (ctx) =>
        ctx.bytes(gzipSync("unpacked"), {
          headers: { "content-encoding": "gzip" },
        }),
    ),
  );
  const shared = new Response(null);
  const app = new Router()
    .use(async (ctx, next) => {
      ctx.setHeader("x-before", "1");
      const response = await next();
      response.headers.set("x-after", "1");
      return ctx.path === "/wrapped"
        ? ctx.json([await response.json()], { headers: { "x-after": "1" } })
        : response;
    })
    .use((ctx, next) => (ctx.cookies.set("a", ctx.path.slice(1)), next()))
    .get("/redirect", () => Response.redirect("http://localhost/"))
    .get("/fetched", () => fetch(upstream.url))
    .get("/shared/*", () => shared)
    .get("/wrapped", () => 1)
    .get("/known", () => Promise.reject(new HttpError(409)))
    .get("/fault", () => Promise.reject(new Error()));
  const server = await start(t, app);
  for (
    const name of [
      "redirect",
      "fetched",
      "shared/1",
      "shared/2",
      "wrapped",
      "known",
      "fault",
      "missing",
    ]
  ) {
    const response = await server.fetch(`/${name}`);
    assert.deepEqual(
      [
        response.headers.get("x-before"),
        response.headers.get("x-after"),
        cookiesOf(response),
      ],
      ["1", "1", [
        `a=${encodeURIComponent(name)}; Path=/; HttpOnly; SameSite=Lax`,
      ]],
      name,
    );
    if (name === "fetched") assert.equal(await response.text(), "unpacked");
  }
});

test("a fetch result names a coding only if its bytes still have it", async (t) => {
  const codings = {
    gzip: [gzipSync, gunzipSync],
    deflate: [deflateSync, inflateSync],
    zstd: [zstdCompressSync, zstdDecompressSync],
  };
  const app = new Router()
    .get(
      "/packed/:coding",
      (ctx) =>
        ctx.bytes(codings[ctx.params.coding][0]("text"), {
          headers: { "content-encoding": ctx.params.coding },
        }),
    )
    .get("/:coding", (ctx) => fetch(`${server.url}/packed/${ctx.params.coding}`));
  const server = await start(t, app);
  for (const coding of Object.keys(codings)) {
    const { headers, body } = await rawRequest(server, `GET /${coding}`);
    assert.equal(String(codings[headers.get("content-encoding")]?.[1](body) ?? body), "text");
  }
});

test("a middleware's cookie and the handler's own are two lines, and Vary adds up", async (t) => {
  const app = new Router()
    .use((ctx, next) => (ctx.cookies.set("a", "1"), ctx.setHeader("vary", "Origin"), next()))
    .get(
      "/",
      () =>
        new Response("", {
          headers: { "set-cookie": "b=2", "vary": "Accept" },
        }),
    );
  const { lines, headers } = await rawRequest(await start(t, app), "GET /");
  assert.equal(lines.filter((line) => /^set-cookie/i.test(line)).length, 2);
  assert.equal(headers.get("vary"), "Accept, Origin");
});

test("any text survives as a cookie, and an odd Cookie header is no error", async (t) => {
  const app = new Router().get("/set", (ctx) => ctx.cookies.set("a", ctx.query("v"))).get(
    "/get",
    (ctx) => [ctx.cookies.get("a")],
  ).get("/clear", (ctx) => ctx.cookies.clear());
  const server = await start(t, app);
  const read = async (cookie) =>
    JSON.parse((await rawRequest(server, "GET /get", { cookie })).text())[0];
  for (const value of ["", 'a; b="c",\r\n%41 表😀\\', '"quoted"']) {
    assert.equal(
      await read(
        cookiesOf(await server.fetch(`/set?v=${encodeURIComponent(value)}`))[0]
          .split(";")[0],
      ),
      value,
    );
  }
  for (
    const [header, value] of [
      ["", null],
      ["a=1;", "1"],
      ["=x; a=1", "1"],
      ["a; a=1; a=2", "1"],
      ['a="1"', "1"],
      ["a=5%", "5%"],
      ["a=voilà ; b=1", "voilà"],
      ["a=x=y", "x=y"],
      ["__proto__=x;a = 1", "1"],
    ]
  ) {
    assert.equal(await read(header), value, header);
  }
  const cleared = cookiesOf(
    await rawRequest(server, "GET /clear", {
      cookie: "a=1; b c=2; __Host-d=3",
    }),
  );
  assert.deepEqual(
    cleared.map((line) => /^([\w-]+)=; Path=\/; Max-Age=0;/.exec(line)[1]),
    [
      "a",
      "__Host-d",
    ],
  );
});

test("a cookie takes attributes, is Secure on HTTPS, and throws where a browser would drop it", async () => {
  const set = async (url, ...args) => {
    const app = new Router().get("/", (ctx) => ctx.cookies.set(...args))
      .onError((error) => error.message);
    const response = await app.fetch(new Request(url));
    return cookiesOf(response)[0] ?? await response.text();
  };
  assert.equal(
    await set("https://a.example/", "a", "1"),
    "a=1; Path=/; HttpOnly; Secure; SameSite=Lax",
  );
  assert.equal(
    await set("http://a.example/", "a", "1", {
      path: "/x",
      domain: "a.example",
      maxAgeMs: 1500,
      httpOnly: false,
      sameSite: "None",
    }),
    "a=1; Path=/x; Domain=a.example; Max-Age=2; Secure; SameSite=None",
  );
  for (
    const args of [
      ["a b", ""],
      ["a", "x".repeat(4096)],
      ["a", "", { path: "/;x" }],
      ["a", "", { domain: "a;b" }],
      ["__Host-a", "", { path: "/x" }],
      ["a", "", { sameSite: "None", secure: false }],
    ]
  ) {
    assert.match(await set("http://a.example/", ...args), /^Cannot set cookie/);
  }
});

test("a header value that would split the response throws", async (t) => {
  const logged = captureConsole(t);
  const server = await start(
    t,
    new Router().get("/", (ctx) => ctx.setHeader("x-a", ctx.query("v"))),
  );
  for (const value of ["a%0D%0Ax-b:1", "%E8%A1%A8"]) {
    await assertProblem(server.fetch(`/?v=${value}`), 500);
  }
  assert.match(logged[1].at(-1).message, /Cannot set header "x-a"/);
});

test("signal aborts when the client leaves, and never on success", async (t) => {
  const warnings = captureConsole(t, "warn");
  const logged = captureConsole(t);
  const signals = [];
  const app = new Router()
    .get("/quick", (ctx) => signals.push(ctx.signal))
    .get(
      "/stream",
      (ctx) =>
        signals.push(ctx.signal) &&
        new Response(ReadableStream.from([new Uint8Array(9)])),
    )
    .get(
      "/wait",
      (ctx) =>
        new Promise((_, reject) =>
          signals.push(ctx.signal) &&
          ctx.signal.addEventListener("abort", () => reject(ctx.signal.reason))
        ),
    );
  const server = await start(t, app);
  for (const path of ["/quick", "/stream"]) {
    await (await server.fetch(path)).text();
  }
  const client = await connectRaw(server);
  await client.write("GET /wait HTTP/1.1\r\nHost: localhost\r\n\r\n");
  await until(() => signals.length === 3);
  client.destroy();
  await until(() => signals[2].aborted);
  await server.stop();
  await sleep(20);
  assert.deepEqual([signals.map(({ aborted }) => aborted), warnings, logged], [
    [false, false, true],
    [],
    [],
  ]);
});

test("a response that the app shares between users never keeps one user's headers", async (t) => {
  const shared = [
    new Response(null),
    new Response(null, { headers: { "content-type": "text/plain" } }),
  ];
  const app = new Router()
    .use(async (ctx, next) => {
      const response = await next();
      if (!ctx.query("user")) return;
      for (const value of ["1", "2", "1"]) ctx.cookies.set("sid", value);
      response.headers.set("x-user", "1");
    })
    .get("/:n<int>", (ctx) => shared[ctx.params.n] ?? new Response("hi", { status: 201 }));
  const server = await start(t, app);
  for (const n of [0, 1, 2]) {
    const first = await rawRequest(server, `GET /${n}?user=ann`);
    assert.deepEqual(cookiesOf(first).map((line) => line[4]), ["1", "2", "1"]);
    if (n === 2) assert.equal(first.headers.get("content-length"), "2");
    const second = await rawRequest(server, `GET /${n}`);
    assert.deepEqual([cookiesOf(second), second.headers.get("x-user")], [
      [],
      null,
    ]);
  }
});

test("a redirect escapes the backslash that a browser would read as another host", async () => {
  const app = new Router().get("/*", (ctx) => ctx.redirect(ctx.path));
  assert.equal(
    (await app.fetch(new Request("http://localhost/%5Ca.example"))).headers.get("location"),
    "/%5Ca.example",
  );
});

test("pattern is the matched route's, with its mounts, and undefined where none matched", async (t) => {
  const seen = [];
  const app = new Router()
    .use(async (ctx, next) => void seen.push([ctx.pattern, (await next()).status]))
    .mount("/teams/:team", new Router().get("/users/:id<int>", () => "").get("/files/*", () => ""));
  const server = await start(t, app);
  for (
    const line of [
      "GET /teams/a/users/7",
      "GET /teams/a/files/b/c",
      "GET /teams/a/x",
      "GET /%",
    ]
  ) {
    await rawRequest(server, line);
  }
  assert.deepEqual(seen, [
    ["/teams/:team/users/:id<int>", 200],
    ["/teams/:team/files/*", 200],
    [undefined, 404],
    [undefined, 400],
  ]);
});

test("request can be read for a method that a new Request may not have", async (t) => {
  const server = await start(t, new Router().all("/", (ctx) => ctx.request.method));
  assert.equal((await rawRequest(server, "TRACE /")).text(), "TRACE");
});

test("an empty boolean in a query is absent, and a bare one is true", async (t) => {
  const server = await start(t, new Router().get("/", (ctx) => `${ctx.query("a", "boolean")}`));
  for (
    const [query, value] of [["a=", "undefined"], ["b&a=", "undefined"], [
      "a",
      "true",
    ]]
  ) {
    assert.equal(await (await server.fetch(`/?${query}`)).text(), value);
  }
});
