// Seeded property tests of the core's parsers.
import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { test } from "node:test";
import { auth, Router, serveDir, serveFile, staticToken } from "../mod.ts";
import { rawRequest, ROUNDS, seeded, start, tempDir } from "./support/mod.ts";

const join = (random, parts, most, glue = "") =>
  Array.from({ length: 1 + random.int(most) }, () => random.pick(parts)).join(glue);
const ask = (app, target, headers, init) =>
  app.fetch(new Request(`http://localhost${target}`, { headers, ...init }));
const anyText = (random) => join(random, [..."aZ09 ;,=\"'%+&#?/\\\r\n\t\0é表😀", "%41", "%e9"], 8);

/** One of the many ways to write a path, or something near it. */
function misspell(random, names) {
  const escape = (character) =>
    [...Buffer.from(character)].map((byte) => `%${byte.toString(16).padStart(2, "0")}`).join("");
  const slash = () =>
    random.int(3) ? "/" : random.pick([
      "//",
      "\\",
      "%2F",
      "%2f",
      "%5C",
      "/./",
      "/%2e/",
      "/x/../",
      "/x/%2E%2e/",
      "%2Fx%2F..%2F",
      "//../",
      "%2F.%2F",
      "%252F",
      "%5Cx%5C..%5C",
      "/pub/..%2F",
    ]);
  const letter = (character) =>
    random.int(8)
      ? character
      : random.pick([escape, (c) =>
        escape(c).toUpperCase(), (c) =>
        c.toUpperCase(), (c) =>
        encodeURI(c.normalize("NFD")), (c) =>
        encodeURIComponent(escape(c))])(character);
  const ending = () =>
    random.int(12) ? "" : random.pick([".", "%20", "%00", ";a", "%09", "::$DATA", "%2F.."]);
  const path = names.map((name) => slash() + [...name].map(letter).join("") + ending()).join("");
  return `/${path.replace(/^\//, "")}${
    random.pick(["", "", "", "/", "/.", "?a=/pub", "#/pub", "/..", "/../a.txt"])
  }`;
}

test("no spelling of a path reaches a handler or file while missing its guard", async (t) => {
  const root = tempDir(t, {
    "pub/a.txt": "open",
    "private/a.txt": "SECRET",
    "caf\u00e9/a.txt": "SECRET",
    ".hidden/a.txt": "SECRET",
  });
  const deny = (ctx) => ctx.status(401);
  const byName = (ctx) => serveFile(ctx, ctx.params["*"], { root });
  const guardedFolder = (handler) =>
    new Router().use("/private", deny).use("/caf\u00e9", deny).get("/*", handler);
  const app = new Router()
    .use("/api/private", deny).get("/api/private/:name", () => "SECRET").get(
      "/api/:kind/a.txt",
      (ctx) => ctx.params.kind === "private" ? "SECRET" : "open",
    )
    .use("/fn/private", deny).mount(
      "/fn",
      (request) =>
        new Response(
          /^\/+private[/\\]/.test(decodeURIComponent(new URL(request.url).pathname))
            ? "SECRET"
            : "open",
        ),
    )
    .mount("/dir", guardedFolder(serveDir(root)))
    .mount("/one", guardedFolder(byName))
    .mount(
      "/auth",
      new Router().use(auth(staticToken("t".repeat(32)), { public: ["/pub/*"] })).get("/*", byName),
    );
  const server = await start(t, app);
  const random = seeded(1);
  const seen = new Map();
  for (let round = 0; round < 1500 * ROUNDS; round++) {
    const names = [
      random.pick(["api", "fn", "dir", "one", "auth"]),
      random.pick(["private", "private", "caf\u00e9", ".hidden", "pub"]),
      "a.txt",
    ];
    const target = misspell(random, names);
    const { status, body } = await rawRequest(server, `GET ${target}`);
    assert.ok(!body.includes("SECRET") && status < 500, `${target} gave ${status}`);
    seen.set(status, (seen.get(status) ?? 0) + 1);
  }
  for (const status of [200, 401, 404]) {
    assert.ok(seen.get(status) > 50, `only ${seen.get(status)} of ${status}`);
  }
});

test("the router picks the route that a plain search of every pattern picks", async () => {
  const random = seeded(2);
  const RANK = { "a": 0, "b": 0, "7": 0, ":<int>": 1, ":": 2, "*": 3, "**": 4 };
  const fits = (parts, names) =>
    parts.every((part, i) =>
      part === "**" ||
      (i < names.length &&
        (RANK[part] > 1 || (part === ":<int>" ? /^\d$/.test(names[i]) : part === names[i])))
    ) &&
    (parts.at(-1) === "**" || parts.length === names.length);
  for (let round = 0; round < 100 * ROUNDS; round++) {
    const shapes = new Set(
      Array.from(
        { length: 12 },
        () =>
          `${join(random, ["a", "b", "7", ":<int>", ":", "*"], 3, "/")}${
            random.int(4) ? "" : "/**"
          }`
            .replace(/(?<!\*)\*$/, "**"),
      ),
    );
    const app = new Router();
    for (const shape of shapes) {
      app.get(`/${shape.replace("**", "*").replaceAll(":", (_, at) => `:p${at}`)}`, () => shape);
    }
    const ranked = [...shapes].map((shape) => shape.split("/")).sort((a, b) =>
      a.map((part) => RANK[part]).join("").localeCompare(b.map((part) => RANK[part]).join(""))
    );
    for (let tries = 0; tries < 20; tries++) {
      const path = join(random, ["a", "b", "7", "8", "c"], 4, "/");
      const response = await ask(app, `/${path}`);
      assert.equal(
        response.ok ? await response.text() : undefined,
        ranked.find((parts) => fits(parts, path.split("/")))?.join("/"),
        `${path} among ${[...shapes]}`,
      );
    }
  }
});

test("any pattern is either added or refused with a reason", () => {
  const random = seeded(3);
  for (let round = 0; round < 2000 * ROUNDS; round++) {
    const pattern = join(random, [
      "/",
      "/",
      "/",
      ":",
      "*",
      "a",
      "id",
      "<int>",
      "<",
      ">",
      "{",
      "}",
      "?",
      "%",
      "%2F",
      ".",
      "\\",
      "é",
    ], 7);
    let listed;
    try {
      listed = new Router().get(pattern, () => "").routes[0].pattern;
    } catch (error) {
      assert.match(error.message, /^Cannot add route ".*": \S/, pattern);
      continue;
    }
    assert.match(listed, /^\//);
  }
});

test("any Range and conditions give the bytes that the reply says it holds, or a 304 or 4xx", async (t) => {
  const random = seeded(4);
  const content = Buffer.from(random.bytes(100));
  const app = new Router().get("/*", serveDir(tempDir(t, { "a.bin": content })));
  const { headers: own } = await ask(app, "/a.bin");
  const tags = [
    own.get("etag"),
    `W/${own.get("etag")}`,
    '"x"',
    "*",
    '"',
    ",",
    " ",
    "W/",
    own.get("last-modified"),
    "Sun, 31 Feb 2099 25:00:00 GMT",
  ];
  const number = () =>
    random.pick([
      "",
      "0",
      "99",
      "100",
      String(random.int(120)),
      String(random.int(120)),
      "9".repeat(400),
      "007",
    ]);
  const seen = new Set();
  for (let round = 0; round < 2000 * ROUNDS; round++) {
    const specs = Array.from(
      { length: 1 + random.int(3) },
      () =>
        random.int(20)
          ? `${number()}-${number()}`
          : join(random, ["-", "1", " ", "e", "=", "+"], 4),
    );
    const headers = { range: `bytes=${specs.join(random.pick([",", " , ", ",,"]))}` };
    if (random.int(3) === 0) {
      headers[
        random.pick([
          "if-match",
          "if-none-match",
          "if-range",
          "if-modified-since",
          "if-unmodified-since",
        ])
      ] = join(random, tags, 3);
    }
    const response = await ask(app, "/a.bin", headers);
    const body = Buffer.from(await response.arrayBuffer());
    seen.add(response.status);
    if (response.status === 200) assert.deepEqual(body, content);
    if (response.status !== 206) continue;
    const text = body.toString("latin1");
    const single = response.headers.get("content-range");
    const parts = [
      ...(single ? `${single}\r\n\r\n${text}` : text).matchAll(/bytes (\d+)-(\d+)\/100\r\n\r\n/g),
    ];
    const sent = parts.flatMap(({ 0: head, 1: start, 2: end, index, input }) => {
      assert.ok(
        input.startsWith(content.toString("latin1", +start, +end + 1), index + head.length),
        headers.range,
      );
      return [...content.keys()].slice(+start, +end + 1);
    });
    const wanted = [...content.keys()].filter((at) =>
      specs.some((spec) => {
        const [first, last] = spec.trim().split("-");
        return first ? at >= +first && (!last || at <= +last) : at >= 100 - +last;
      })
    );
    assert.deepEqual(sent.sort((a, b) => a - b), wanted, headers.range);
    assert.equal(Number(response.headers.get("content-length")), body.length);
  }
  assert.deepEqual([...seen].sort(), [200, 206, 304, 400, 412, 416]);
});

test("any text comes back from a cookie, a query and a form, whatever stands beside it", async () => {
  const random = seeded(5);
  const app = new Router()
    .get("/set", (ctx) => ctx.cookies.set("a", ctx.query("v")))
    .post(
      "/get",
      async (ctx) => (ctx.cookies.clear(), [ctx.cookies.get("a"), [...await ctx.readForm()]]),
    );
  for (let round = 0; round < 1000 * ROUNDS; round++) {
    const text = anyText(random);
    const query = new URLSearchParams([[anyText(random), anyText(random)], ["v", text]]);
    const [pair] = (await ask(app, `/set?${query}`)).headers.get("set-cookie").split(";");
    const junk = () =>
      join(random, ["=", ";", " ", '"', "b", "%", "\xff", "__Host-", "__Secure-", ","], 6);
    const response = await ask(app, "/get", { cookie: `${junk()};${pair}; ${junk()}` }, {
      method: "POST",
      body: query,
    });
    assert.deepEqual(await response.json(), [text, [...query]]);
  }
});

test("any Host leaves the path alone, and is served only if nobody can rebind it", async (t) => {
  const server = await start(t, new Router().get("/*", (ctx) => [ctx.path, ctx.url.hostname]));
  const random = seeded(6);
  const seen = new Set();
  for (let round = 0; round < 800 * ROUNDS; round++) {
    const host = join(random, [
      "localhost",
      "localhost",
      "127.0.0.1",
      "[::1]",
      "a.example",
      ".",
      ":",
      ":80",
      "/",
      "\\",
      "?",
      "#",
      "@",
      "[",
      "]",
      "%2e",
      " ",
      "1",
      "x",
      "é",
    ], 4);
    const response = await rawRequest(server, "GET /p", { host });
    seen.add(response.status);
    if (response.status !== 200) continue;
    const [path, name] = JSON.parse(response.text());
    assert.equal(path, "/p", host);
    assert.match(name, /^((.+\.)?localhost\.?|[\d.]+|\[::1\])$/, host);
  }
  assert.deepEqual([...seen].sort(), [200, 400, 403]);
});
