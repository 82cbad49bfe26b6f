import assert from "node:assert/strict";
import { test } from "node:test";
import { auth, HttpError, proxy, Router, staticToken } from "../../mod.ts";
import { rawRequest, ROUNDS, seeded, start } from "../support/mod.ts";
import { front, rawTarget } from "../support/proxy.ts";

const guard = () => Promise.reject(new HttpError(401));
const status = async (server, path) => (await rawRequest(server, `GET ${path}`)).status;

test("the target gets the path as it was sent", async (t) => {
  const target = await rawTarget(t);
  const server = await start(t, new Router().use("/admin", guard).use(proxy(target.url)));
  for (
    const path of [
      "/a%2Bb+c",
      "/cart;jsessionid=1",
      "/;jsessionid=1",
      "/shop/a;x=1;y=2/b?c=;",
      "/admin%3Bx/a",
      "/img/https://x.example/a.png",
      "/a//",
      "/%7euser/%64%c3%a9/e%CC%81",
      "/a%2Fb/%3F%23%40%3A%2C%3D%26",
      "/%2561dmin/%252e%252e",
      "/a%0d%0ab/.%09./[1]|!$*(),=@:",
      "/?a=%2b+%zz&&b",
    ]
  ) {
    assert.equal(await status(server, path), 204, path);
    assert.equal(target.calls.pop().target, path);
  }
});

test("dot segments are resolved, and no path changes the origin", async (t) => {
  const [target, decoy] = [await rawTarget(t), await rawTarget(t)];
  const elsewhere = decoy.url.slice("http://".length);
  const server = await front(t, target);
  const forwarded = {
    [`//${elsewhere}/a`]: `/${elsewhere}/a`,
    [`/a/..//${elsewhere}`]: `/${elsewhere}`,
    [`/\\${elsewhere}`]: `/${elsewhere}`,
    [`/@${elsewhere}`]: `/@${elsewhere}`,
    [`${decoy.url}/a`]: "/a",
    "/a//b/./c/../%64": "/a//b/%64",
    "/a/b/%2E%2e": "/a/",
    "/../..": "/",
  };
  for (const [sent, seen] of Object.entries(forwarded)) {
    assert.equal(await status(server, sent), 204, sent);
    assert.equal(target.calls.pop().target, seen);
  }
  assert.deepEqual(decoy.calls, []);
});

/** Each way to close "/admin" and what is under it, in front of a proxy. */
const GUARDED = {
  "a prefix": (to) => new Router().use("/admin", guard).use(to),
  "a prefix over a route": (to) => new Router().use("/admin", guard).all("/*", to),
  "a route": (to) => new Router().all("/admin/*", guard, to).all("/*", to),
  "a mounted router": (to) =>
    new Router().mount("/admin", new Router().use(guard).all("/*", to)).all("/*", to),
};

test("a path that a target could read as a guarded one meets the guard, or is refused", async (t) => {
  const target = await rawTarget(t);
  const met = ["//admin", "/%61dmin", "/a/%2e%2e/admin", "/admin/a;x"];
  const refused = ["/admin;x/a", "/admin;", "/%61dmin;x", "/;x/admin", "/a/..;/admin", "/.;/admin"];
  const either = [
    "/admin%2Fa",
    "/a/..%2Fadmin",
    "/admin%2Fa;x",
    "/a;x/..%2Fadmin",
    "/a%2F..;/admin",
  ];
  for (const [name, make] of Object.entries(GUARDED)) {
    const server = await start(t, make(proxy(target.url)));
    for (const path of met) assert.equal(await status(server, path), 401, `${name}: ${path}`);
    for (const path of [...refused, "/%zz", "/a/..%2Fb", "/a/..%5Cb"]) {
      assert.equal(await status(server, path), 400, `${name}: ${path}`);
    }
    for (const path of either) assert.match(`${await status(server, path)}`, /400|401/, path);
    assert.deepEqual(target.calls, []);
    assert.equal(await status(server, "/cart;x/admin"), 204, name);
    target.calls.pop();
  }
});

test("parameters and public paths cannot be dodged either", async (t) => {
  const target = await rawTarget(t);
  const to = proxy(target.url);
  const members = auth(staticToken("key"), { public: ["/members/help/:page"] });
  const app = new Router().use("/users/:id/keys", guard).use("/members", members)
    .get("/:id<int>", guard, to).all("/*", to);
  const server = await start(t, app);
  for (const path of ["/users//keys", "/7;x", "/members/help/;x", "/members/help/..;"]) {
    assert.equal(await status(server, path), 400, path);
  }
  assert.deepEqual(target.calls, []);
  assert.equal(await status(server, "/members/help/a;x"), 204);
  const signedIn = await rawRequest(server, "GET /members/;x", { authorization: "key" });
  assert.equal(signedIn.status, 204);
});

test("no random path reaches a target that could read it as guarded", async (t) => {
  const target = await rawTarget(t);
  const resolve = (path) => new URL(`http://a${path}`).pathname;
  const merge = (path) => path.replace(/\/+/g, "/");
  const strip = (path) => path.replace(/;[^/]*/g, "");
  const decode = (path) => path.replace(/%(2f|5c|2e|61)/gi, decodeURIComponent);
  const servers = [
    (path) => URL.parse(path, "http://a")?.pathname ?? "",
    (path) => resolve(merge(decode(path))),
    (path) => merge(resolve(decode(path))),
    (path) => resolve(merge(decode(strip(path)))),
    (path) => merge(resolve(decode(strip(path)))),
  ];
  const parts = ["/", "/", "/", "admin", "%61dmin", "a", "..", ".", "%2e", ";", ";x", "%2F", "\\"];
  const random = seeded(12);
  for (const make of Object.values(GUARDED)) {
    const app = make(proxy(target.url));
    const server = await start(t, app);
    for (let round = 0; round < 80 * ROUNDS; round++) {
      await status(server, `/${random.join(parts, 7)}`);
    }
  }
  assert.ok(target.calls.length > 100);
  for (const { target: path } of target.calls) {
    for (const read of servers) assert.doesNotMatch(read(path), /^\/admin(\/|$)/, path);
  }
});
