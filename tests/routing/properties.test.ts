// Seeded property tests of paths and route patterns.
import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { test } from "node:test";
import { auth, Router, serveDir, serveFile, staticToken } from "../../mod.ts";
import { ask, rawRequest, ROUNDS, seeded, start, tempDir } from "../support/mod.ts";

/** One of the many ways to write a path, or something near it. */
function variant(random, names) {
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

test("no form of a path reaches a handler or file while missing its guard", async (t) => {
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
    const target = variant(random, names);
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
          `${random.join(["a", "b", "7", ":<int>", ":", "*"], 3, "/")}${random.int(4) ? "" : "/**"}`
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
      const path = random.join(["a", "b", "7", "8", "c"], 4, "/");
      const response = await ask(app, `/${path}`);
      assert.equal(
        response.ok ? await response.text() : undefined,
        ranked.find((parts) => fits(parts, path.split("/")))?.join("/"),
        `${path} among ${[...shapes]}`,
      );
    }
  }
});

const UUID = "123e4567-e89b-12d3-a456-426614174000";
/** How each is listed, a piece of a path that it matches, and the parameter that this gives. */
const SEGMENTS = {
  "a": { listed: "a", path: "a" },
  "%41": { listed: "A", path: "A" },
  "e\u0301": { listed: "\u00e9", path: "%C3%A9" },
  "5%": { listed: "5%25", path: "5%25" },
  "a%3Ab": { listed: "a%3Ab", path: "a:b" },
  ":id": { listed: ":id", path: "x%20y", param: ["id", "x y"] },
  ":id<int>": { listed: ":id<int>", path: "7", param: ["id", 7] },
  ":key<uuid>": { listed: ":key<uuid>", path: UUID, param: ["key", UUID] },
  "*": { listed: "*", path: "x" },
  "*rest": { listed: "*rest", path: "x/y", param: ["rest", "x/y"] },
};
const WRONG_SEGMENTS = {
  "{id}": /write parameters as ":id"/,
  ":id<float>": /<float> is unknown/,
  ":id?": /cannot be optional/,
  ":": /a parameter is a whole segment/,
  "a:b": /write "%3A"/,
  "*.txt": /a wildcard is a whole segment/,
  "a?b": /no query or fragment/,
  "..": /dot segment/,
  "%2e": /dot segment/,
  "a\\b": /backslash/,
};

/** What the first mistake in a pattern must be refused with, if it has one. */
function reasonToRefuse(parts) {
  const names = new Set();
  for (const [index, part] of parts.entries()) {
    if (part in WRONG_SEGMENTS) return WRONG_SEGMENTS[part];
    if (part === "*rest" && index < parts.length - 1) return /put it last/;
    const [name] = SEGMENTS[part].param ?? [];
    if (names.has(name)) return /names "\w+" twice/;
    if (name) names.add(name);
  }
}

test("a pattern is refused for its first mistake, or else serves its path", async () => {
  const random = seeded(3);
  const reasons = new Set();
  let served = 0;
  for (let round = 0; round < 1000 * ROUNDS; round++) {
    const parts = Array.from(
      { length: 1 + random.int(4) },
      () => random.pick(Object.keys(random.int(6) ? SEGMENTS : WRONG_SEGMENTS)),
    );
    const pattern = parts.map((part) => random.pick(["/", "/", "//"]) + part).join("") +
      random.pick(["", "/"]);
    const add = () => new Router().get(pattern, (ctx) => ({ ...ctx.params }));
    const reason = reasonToRefuse(parts);
    if (reason) {
      assert.throws(add, { name: "TypeError", message: reason }, pattern);
      reasons.add(reason.source);
      continue;
    }
    const app = add();
    const segments = parts.map((part) => SEGMENTS[part]);
    const joined = (key) => segments.map((segment) => `/${segment[key]}`).join("");
    const params = Object.fromEntries(segments.flatMap(({ param }) => param ? [param] : []));
    if (parts.at(-1) === "*") params["*"] = "x";
    assert.equal(app.routes[0].pattern, joined("listed"), pattern);
    assert.deepEqual(await (await ask(app, joined("path"))).json(), params, pattern);
    const longer = await ask(app, `${joined("path")}/more`);
    assert.equal(longer.status, parts.at(-1).startsWith("*") ? 200 : 404, pattern);
    served++;
  }
  assert.equal(reasons.size, 11);
  assert.ok(served > 300, `only ${served} were served`);
});

test("any text is refused as a pattern by name, or is listed as the route that it serves", async () => {
  const random = seeded(7);
  const pieces = [..."///:*a<>{}?%.\\é", "id", "<int>", "%2F"];
  const outcomes = { refused: 0, served: 0 };
  for (let round = 0; round < 2000 * ROUNDS; round++) {
    const pattern = (random.int(8) ? "/" : "") + random.join(pieces, 6);
    const app = new Router();
    try {
      app.get(pattern, () => "served");
    } catch (error) {
      assert.ok(error instanceof TypeError, error.stack);
      assert.ok(error.message.startsWith(`Cannot add route "${pattern}": `), error.message);
      assert.deepEqual(app.routes, [], pattern);
      outcomes.refused++;
      continue;
    }
    const listed = app.routes[0].pattern;
    assert.equal(new Router().get(listed, () => "").routes[0].pattern, listed, pattern);
    const path = listed.replace(/[:*][^/]*/g, "7");
    assert.equal(await (await ask(app, path)).text(), "served", `${pattern} at ${path}`);
    outcomes.served++;
  }
  assert.ok(outcomes.refused > 300 && outcomes.served > 300, JSON.stringify(outcomes));
});
