import assert from "node:assert/strict";
import { EventEmitter } from "node:events";
import { symlinkSync } from "node:fs";
import { join } from "node:path";
import { test } from "node:test";
import { pathToFileURL } from "node:url";
import {
  auth,
  controller,
  controllers,
  discoverControllers,
  permit,
  route,
  Router,
  staticToken,
} from "../../mod.ts";
import { assertProblem, isNode, runProgram, start, tempDir } from "../support/mod.ts";

const listed = (router) =>
  router.routes.map(({ method, pattern }) => `${method} ${pattern}`).sort();
const textOf = async (server, path, init) => (await server.fetch(path, init)).text();
const IMPORT = `import { controller, route } from "${new URL("../../mod.ts", import.meta.url)}";`;
const plugin = (name) =>
  `${IMPORT}\n@controller("/${name}") export class Plugin { @route("GET") get() { return "${name}"; } }`;

test("methods of every kind become routes, with their instance as this", async (t) => {
  @controller("/shop/:shop")
  class Shop {
    #count = 0;
    @route("GET", "/count")
    @route(["POST", "PUT"], "/again")
    count() {
      return ++this.#count;
    }
    @route("GET", "/items/:id<int>")
    item(ctx) {
      return Promise.resolve(ctx.params);
    }
    @route("GET", "/private")
    #secret() {
      return this.#count;
    }
    @route("GET", "/field")
    field = () => `field ${this.#secret()}`;
    static label = "static";
    @route("GET")
    static index() {
      return this.label;
    }
  }
  const server = await start(t, new Router().mount("/api", controllers(Shop)));
  assert.equal(await textOf(server, "/api/shop/a/count"), "1");
  assert.equal(await textOf(server, "/api/shop/a/again", { method: "PUT" }), "2");
  assert.equal(await textOf(server, "/api/shop/a/items/7"), '{"shop":"a","id":7}');
  assert.equal(await textOf(server, "/api/shop/a/private"), "2");
  assert.equal(await textOf(server, "/api/shop/a/field"), "field 2");
  assert.equal(await textOf(server, "/api/shop/a"), "static");
  await assertProblem(server.fetch("/api/shop/a/again"), 405);
});

test("a controller's middleware guards its own routes, before each route's", async (t) => {
  @controller("/a", auth(staticToken("t", { role: "viewer" }), { roles: { viewer: ["view"] } }))
  class Closed {
    @route("GET", "/view", permit("view"))
    view() {
      return "seen";
    }
    @route("GET", "/edit", permit("edit"))
    edit() {}
  }
  @controller("/a")
  class Open {
    @route("GET", "/open")
    open() {
      return "open";
    }
  }
  const server = await start(t, controllers(Closed, Open));
  const init = { headers: { authorization: "t" } };
  await assertProblem(server.fetch("/a/view"), 401);
  await assertProblem(server.fetch("/a/edit", init), 403);
  assert.equal(await textOf(server, "/a/view", init), "seen");
  assert.equal(await textOf(server, "/a/open"), "open");
});

test("a subclass inherits routes, overrides methods, and replaces what it decorates", async (t) => {
  class Base {
    @route("GET", "/kept")
    kept() {
      return "base";
    }
    @route("GET", "/old")
    moved() {}
  }
  @controller("/child")
  class Child extends Base {
    kept() {
      return "child";
    }
    @route("GET", "/new")
    moved() {}
  }
  @controller("/sibling")
  class Sibling extends Base {}
  const app = controllers(Child, Sibling);
  assert.deepEqual(listed(app), [
    "GET /child/kept",
    "GET /child/new",
    "GET /sibling/kept",
    "GET /sibling/old",
  ]);
  assert.equal(await textOf(await start(t, app), "/child/kept"), "child");
});

test("other decorators may wrap a method or replace the class", async (t) => {
  const loud = (method) =>
    function (ctx) {
      return method.call(this, ctx).toUpperCase();
    };
  const extended = (type) => class extends type {};
  @extended
  @controller()
  class Greeter {
    @route("GET", "/a")
    @loud
    @route("GET", "/b")
    greet() {
      return "hi";
    }
  }
  const server = await start(t, controllers({ Greeter }));
  assert.deepEqual([await textOf(server, "/a"), await textOf(server, "/b")], ["HI", "HI"]);
});

test("a module gives each controller once, and an instance stands for its class", async (t) => {
  @controller("/needs")
  class Needs {
    constructor(service) {
      this.service = service;
    }
    @route("GET")
    get() {
      return this.service;
    }
  }
  @controller("/plain")
  class Plain {
    @route("GET")
    get() {}
  }
  const module = { Needs, needs: new Needs("db"), Plain, default: Plain, n: 1, none: null, test };
  const app = controllers(module);
  assert.deepEqual(listed(app), ["GET /needs", "GET /plain"]);
  assert.equal(await textOf(await start(t, app), "/needs"), "db");
  assert.throws(() => controllers(Needs), /Cannot make a Needs.*instance/);
  assert.throws(() => controllers(Plain, Plain), /already takes the same requests/);
});

test("each mistake in a controller is named at set-up", () => {
  class Bare {
    @route("GET")
    get() {}
  }
  @controller()
  class Empty {}
  @controller()
  class Value {
    @route("GET")
    size = 7;
  }
  assert.throws(() => controllers(Bare), /Cannot find a controller in Bare/);
  for (const bad of [{}, undefined]) assert.throws(() => controllers(bad), /in argument 1/);
  assert.throws(() => controllers(Empty), /Empty: none of its methods has @route/);
  assert.throws(() => controllers(Value), /Value.size: it is not a function/);
  assert.throws(() => route("/list"), /name the method first/);
  assert.throws(() => route("GET", "/{id}"), /write parameters as ":id"/);
  assert.throws(() => controller(Bare), /give it a prefix/);
  assert.throws(() => {
    class Getter {
      @route("GET")
      get size() {
        return 1;
      }
    }
    return Getter;
  }, /to this getter/);
});

test("legacy decorator mode is named, with the setting to remove", { skip: isNode }, async (t) => {
  const config = '{ "compilerOptions": { "experimentalDecorators": true } }';
  const cwd = tempDir(t, { "tsconfig.json": config, "deno.json": config, "app.ts": plugin("a") });
  const program = runProgram(t, join(cwd, "app.ts"), [], { cwd, flags: [] });
  assert.equal(await program.exited, 1);
  assert.match(program.output, /Cannot apply @route: it was compiled as a legacy decorator/);
});

test("discovery imports a folder's scripts, but no test, private or hidden file", async (t) => {
  const boom = 'throw new Error("imported")';
  const dir = tempDir(t, {
    "one.ts": plugin("one"),
    "index.ts": 'export * from "./one.ts";',
    "5% más/two.mts": plugin("two"),
    "helper.js": "export const n = 1;",
    "notes.md": boom,
    "one.test.ts": boom,
    "types.d.ts": boom,
    "_draft.ts": boom,
    ".cache/a.ts": boom,
    "node_modules/a/index.js": boom,
  });
  symlinkSync(dir, join(dir, "loop"), "junction");
  for (const folder of [dir, pathToFileURL(dir), pathToFileURL(dir).href]) {
    assert.deepEqual(listed(await discoverControllers(folder)), ["GET /one", "GET /two"]);
  }
  assert.equal(await textOf(await start(t, await discoverControllers(dir)), "/two"), "two");
});

test("discovery names a missing folder or a broken file, and takes an empty folder", async (t) => {
  const dir = tempDir(t, { "bad.ts": 'throw new Error("oops")' });
  await assert.rejects(discoverControllers(dir), /bad\.ts: oops/);
  await assert.rejects(discoverControllers(join(dir, "none")), /no such folder.*executable/);
  assert.deepEqual((await discoverControllers(tempDir(t))).routes, []);
});

test("a class that inherits a constructor with parameters is not made without them", async (t) => {
  class Base {
    constructor(service) {
      this.service = service;
    }
    @route("GET")
    get() {
      return this.service;
    }
  }
  @controller("/bare")
  class Bare extends Base {}
  @controller("/more")
  class More extends Bare {
    @route("GET", "/field")
    field = () => 1;
    @route("GET", "/method")
    method() {}
  }
  @controller("/own")
  class Own extends Base {
    constructor() {
      super("db");
    }
  }
  class Heir extends Own {}
  @controller("/events")
  class Events extends EventEmitter {
    @route("GET")
    get() {}
  }
  assert.throws(() => controllers(Bare), /Cannot make a Bare.*instance/);
  assert.throws(() => controllers({ More }), /Cannot make a More.*instance/);
  for (const source of [Own, Heir, { Heir, Events }]) {
    assert.equal(await textOf(await start(t, controllers(source)), "/own"), "db");
  }
});

test("discovery names a broken link, unless it could not have been a plug-in", async (t) => {
  for (const name of ["notes.txt", "two.ts", "folder"]) {
    const dir = tempDir(t, { "one.ts": plugin("one") });
    symlinkSync(join(dir, "gone"), join(dir, name), "junction");
    const found = discoverControllers(dir);
    if (name === "notes.txt") assert.deepEqual(listed(await found), ["GET /one"]);
    else await assert.rejects(found, new RegExp(`${name}: it is a broken link`));
  }
});
