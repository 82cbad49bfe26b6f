// suite: deno bun node
import assert from "node:assert/strict";
import { test } from "node:test";
import axios from "axios";
import createClient from "openapi-fetch";
import qs from "qs";
import * as v from "valibot";
import { z } from "zod";
import * as mini from "zod/mini";
import { bodyLimit, checked, Router } from "../../mod.ts";
import { ask, assertProblem, start } from "../support/mod.ts";
import { LIBRARIES, recorder } from "./schemas.ts";

/** Stands for a 422 that names this place first. */
const refused = (place) => ({ refused: place });

/** Serves one schema at a time, as a query and as a form. */
async function serveSchemas(t) {
  const seen = recorder();
  let app;
  const server = await start(t, new Router().all("/*", (ctx) => app.fetch(ctx.request)));
  return {
    url: server.url,
    use(schema) {
      app = new Router().get("/", checked({ query: schema }, seen.handler))
        .post("/", checked({ form: schema }, seen.handler));
    },
    async resultOf(status, problem) {
      if (status === 422) return refused(problem.issues[0].path.join("."));
      assert.equal(status, 204, JSON.stringify(problem));
      return await (seen.input.query ?? seen.input.form);
    },
    async send(path, body) {
      const response = await server.fetch(path, body && { method: "POST", body });
      return this.resultOf(response.status, JSON.parse(await response.text() || "null"));
    },
  };
}

function formData(pairs) {
  const form = new FormData();
  for (const [name, value] of pairs) form.append(name, value);
  return form;
}

/** The fields of a schema, and pairs of what is sent and what the handler gets. */
function survey(s) {
  const { text, number, boolean, optional, nullable, withDefault, list, object } = s;
  const row = object({ name: text, qty: number });
  const rows = [{ name: "a", qty: 1 }, { name: "b", qty: 2 }];
  return [
    [{ rows: withDefault(list(row), []) }, [
      ["rows[0][name]=a&rows[0][qty]=1&rows[1][name]=b&rows[1][qty]=2", { rows }],
      ["rows[10][name]=b&rows[9][name]=a&rows[9][qty]=1&rows[10][qty]=2", { rows }],
      // Rails: rows with no index, and a row that a script added.
      ["rows[][name]=a&rows[][qty]=1&rows[][name]=b&rows[][qty]=2", { rows }],
      ["rows[][qty]=1&rows[][name]=b&rows[][qty]=2", refused("rows")],
      ["rows[0][name]=a&rows[0][qty]=1&rows[1700000000000][name]=b&rows[1700000000000][qty]=2", {
        rows,
      }],
      // ASP.NET and Spring.
      ["rows[0].name=a&rows[0].qty=1&rows[1].name=b&rows[1].qty=2", { rows }],
      ["rows.Index=y&rows[y].name=a&rows[y].qty=1&rows.Index=x&rows[x].name=b&rows[x].qty=2", {
        rows,
      }],
      ["rows.0.name=a&rows.0.qty=1&rows.1.name=b&rows.1.qty=2", { rows }],
      [`rows=${JSON.stringify(rows)}`, { rows }],
      [`rows{}=${JSON.stringify(rows)}`, { rows }],
      [rows.map((one) => `rows=${JSON.stringify(one)}`).join("&"), { rows }],
      ["rows[0][name]=a&rows[0][qty]=x", refused("rows.0.qty")],
      ["rows[0][name]=a&rows[0][qty]=", refused("rows.0.qty")],
      ["rows=[object Object]", /^rows\.0/],
      ["rows[name]=a&rows[qty]=1", /^rows\.0/],
      ["rows[0=a", refused("rows")],
      ["rows{}=nonsense", refused("rows")],
      ["rows={}&rows[0][qty]=1", refused("rows")],
    ]],
    [{ filter: optional(object({ kind: s.choice("open", "done"), min: optional(number) })) }, [
      ["filter[kind]=open", { filter: { kind: "open" } }],
      ["filter.kind=open&filter.min=2", { filter: { kind: "open", min: 2 } }],
      ["filter[kind]=&filter[min]=", {}],
      ["filter[kind]=&filter[min]=2", refused("filter.kind")],
      ["filter[]=open", refused("filter")],
    ]],
    [{ paid: optional(boolean), on: withDefault(boolean, true) }, [
      ["paid=", { on: true }],
      ["paid=on&on=False", { paid: true, on: false }],
      // The hidden inputs of Rails, of ASP.NET and of Spring, with the checkbox on and off.
      ["paid=0&paid=1&on=0", { paid: true, on: false }],
      ["paid=true&paid=false&on=false", { paid: true, on: false }],
      ["paid=true&_paid=on&_on=on", { paid: true, on: false }],
      ["paid=&paid=1", { paid: true, on: true }],
      ["paid=1&paid=0", refused("paid")],
      ["paid=maybe", refused("paid")],
    ]],
    [{ n: withDefault(list(number), [9]), name: optional(list(text)) }, [
      ["n=1&n=&n=3", refused("n.1")],
      ["n=&n=2", refused("n.0")],
      ["n[]=1&n[]=&n[]=3", refused("n.1")],
      ["n[1]=2&n[0]=1", { n: [1, 2] }],
      ["n[0]=1&n[2]=3", refused("n.1")],
      ["n[0]=1&n[0]=2", refused("n.0")],
      ["n[]=1&n[5]=2", refused("n")],
      ["n=1&n[]=2&n=3", { n: [1, 2, 3] }],
      ["n=[1,2]", { n: [1, 2] }],
      ["n=1,2", refused("n.0")],
      ["n=", { n: [9] }],
      ["_n=1", { n: [] }],
      // The blank that Rails puts first is no item, but the first cell of a table is one.
      ["n[]=&n[]=2&n[]=3", { n: [2, 3] }],
      ["n[]=", { n: [] }],
      ["name[]=a&n[]=&name[]=b&n[]=2", refused("n.0")],
      ["name=a&name=&name=[1]", { n: [9], name: ["a", "", "[1]"] }],
    ]],
    [{ n: list(nullable(number)) }, [
      ["n=1&n=&n=3", { n: [1, null, 3] }],
      ["n[]=&n[]=2", { n: [null, 2] }],
      ["n[0]=null&n[1]=2", { n: [null, 2] }],
    ]],
    [{ a: optional(s.filled), b: optional(s.zip), c: optional(s.email), d: optional(text) }, [
      ["a=&b=&c=&d=", { d: "" }],
      ["a= &b=01234&c=a@b.example&d= ", { a: " ", b: "01234", c: "a@b.example", d: " " }],
      ["b=1", refused("b")],
      ["d=a&d.dir=ltr", { d: "a" }],
      ["d[]=a", refused("d")],
      ["d[gte]=a", refused("d")],
    ]],
    [{ a: nullable(s.filled), b: s.filled }, [
      ["a=&b=x", { a: null, b: "x" }],
      ["a=null&b=x", { a: "null", b: "x" }],
      ["a=x&b=", refused("b")],
    ]],
    [{ at: optional(s.date), id: optional(s.bigint) }, [
      ["at=&id=", {}],
      ["at=2030-01-31&id=-9007199254740993", {
        at: new Date("2030-01-31"),
        id: -9007199254740993n,
      }],
      ["at=2030-01-31T12:30", { at: new Date("2030-01-31T12:30Z") }],
      ["at=2030-01-31T12:30:05.1234567%2B02:00", { at: new Date("2030-01-31T10:30:05.123Z") }],
      ["at=2030-01-31 12:30:05 UTC", { at: new Date("2030-01-31T12:30:05Z") }],
      ["at=Thu Jan 31 2030 12:30:05 GMT-0100 (Azores)", { at: new Date("2030-01-31T13:30:05Z") }],
      ...["2030-02-30", "01/02/2030", "1700000000", "2030-01-31T12:30 02:00", "2030-W05"]
        .map((text) => [`at=${text}`, refused("at")]),
      ["at(1i)=2030&at(2i)=1&at(3i)=31", refused("at")],
      ...["1.5", "0x10", "1e3", "9".repeat(1001)].map((text) => [`id=${text}`, refused("id")]),
    ]],
    [{ pair: optional(s.tuple(text, number)), grid: optional(list(list(number))) }, [
      ["pair=01&pair=2", { pair: ["01", 2] }],
      ["pair[1]=2&pair[0]=", { pair: ["", 2] }],
      ["grid[0][0]=1&grid[0][1]=2&grid[1][]=3", { grid: [[1, 2], [3]] }],
      ["grid=[[1,2],[3]]", { grid: [[1, 2], [3]] }],
      ["grid=[]", { grid: [] }],
      ["grid=[1,2]", { grid: [[1, 2]] }],
      ["grid[][]=1", refused("grid")],
    ]],
    [{ stock: optional(s.record(number)), ids: optional(s.union(s.choice("all"), list(number))) }, [
      ["stock[7]=1&stock[a.b]=2&stock['c']=3&stock.d.e=4", {
        stock: { 7: 1, "a.b": 2, c: 3, "d.e": 4 },
      }],
      ["ids=all", { ids: "all" }],
      ["ids=1", { ids: [1] }],
    ]],
    [{
      pay: s.union(
        object({ by: s.choice("card"), ref: number }),
        object({ by: s.choice("bank"), ref: text, notes: list(text) }),
      ),
    }, [
      ["pay[by]=card&pay[ref]=7", { pay: { by: "card", ref: 7 } }],
      ["pay[by]=bank&pay[ref]=7", { pay: { by: "bank", ref: "7", notes: [] } }],
    ]],
    [{ prefs: object({ news: withDefault(boolean, false) }) }, [["other=1", {
      prefs: { news: false },
    }]]],
    [
      { "a[b]": optional(text), a: optional(object({ b: number })), "x.y": optional(list(number)) },
      [
        ["a[b]=1", { "a[b]": "1" }],
        ["a.b=1&x.y[]=2", { a: { b: 1 }, "x.y": [2] }],
      ],
    ],
  ];
}

for (const [name, s] of Object.entries(LIBRARIES)) {
  test(`${name}: what pages and frameworks send reads the same in a query and both kinds of form`, async (t) => {
    const server = await serveSchemas(t);
    for (const [fields, cases] of survey(s)) {
      server.use(s.finish(s.object(fields)));
      for (const [text, expected] of cases) {
        const pairs = new URLSearchParams(text);
        for (const [path, body] of [[`/?${pairs}`], ["/", pairs], ["/", formData(pairs)]]) {
          const result = await server.send(path, body);
          if (expected instanceof RegExp) assert.match(result.refused, expected, text);
          else {assert.deepEqual(
              result,
              expected,
              `${text} gave ${qs.stringify(result, { encode: false })}`,
            );}
        }
      }
    }
  });

  test(`${name}: qs and axios deliver a nested value`, async (t) => {
    const server = await serveSchemas(t);
    const { text, number, list, object } = s;
    server.use(s.finish(object({
      rows: list(object({ qty: number, done: s.boolean, tags: list(text) })),
      filter: object({ from: s.date, ids: list(number), owner: s.nullable(number) }),
      none: list(text),
      id: s.bigint,
    })));
    const value = {
      rows: [{ qty: 1, done: true, tags: ["a", "b&c"] }, { qty: 2.5, done: false, tags: ["é"] }],
      filter: { from: new Date(1e12), ids: [3], owner: null },
      none: [],
      id: 2n ** 60n,
    };
    for (const arrayFormat of ["indices", "brackets"]) {
      for (
        const more of [{}, { allowDots: true }, {
          allowEmptyArrays: true,
          strictNullHandling: true,
        }]
      ) {
        const query = qs.stringify(value, { arrayFormat, ...more });
        assert.deepEqual(await server.send(`/?${query}`), value, query);
      }
    }
    const { rows, ...rest } = value;
    // Here nothing says where a row ends.
    const repeated = await server.send(
      `/?${qs.stringify({ rows, ...rest }, { arrayFormat: "repeat" })}`,
    );
    assert.match(repeated.refused, /^rows/);

    const http = axios.create({ baseURL: server.url, proxy: false, validateStatus: null });
    const urlEncoded = { "content-type": "application/x-www-form-urlencoded" };
    for (
      const call of [
        () => http.get("/", { params: value }),
        () => http.get("/", { params: value, paramsSerializer: { dots: true, indexes: true } }),
        () => http.post("/", value, { headers: urlEncoded }),
        () => http.postForm("/", { ...value, id: `${value.id}` }),
        () => http.post("/", { ...rest, "rows{}": rows }, { headers: urlEncoded }),
      ]
    ) {
      const { status, data } = await call();
      assert.deepEqual(await server.resultOf(status, data), value, String(call));
    }
  });

  test(`${name}: files keep their places in a form that a script built`, async (t) => {
    const server = await serveSchemas(t);
    const { file, list, object, optional } = s;
    server.use(s.finish(object({
      pics: optional(list(file)),
      captions: optional(list(s.text)),
      slots: optional(list(s.nullable(file))),
      rows: optional(list(object({ n: s.number, pic: optional(file) }))),
      meta: optional(object({ at: s.date })),
    })));
    const [a, b] = ["a", "b"].map((name) => new File([name.toUpperCase()], name));
    const json = new Blob(['{"at":"2030-01-31"}'], { type: "application/json" });
    for (
      const [pairs, expected] of [
        [[["pics[1]", b], ["pics[0]", a]], { pics: ["a: A", "b: B"] }],
        [[["pics[]", ""], ["pics[]", a], ["pics[]", b]], { pics: ["a: A", "b: B"] }],
        [[["pics", a], ["pics", ""], ["pics", b]], { pics: ["a: A", "b: B"] }],
        [[["pics", ""], ["captions", "x"], ["pics", b], ["captions", "y"]], refused("pics.0")],
        [[["slots", ""], ["slots", b]], { slots: [null, "b: B"] }],
        [[["rows[0][n]", "1"], ["rows[1][n]", "2"], ["rows[1][pic]", b]], {
          rows: [{ n: 1 }, { n: 2, pic: "b: B" }],
        }],
        [[["meta", json]], { meta: { at: new Date("2030-01-31") } }],
        [[["pics", "[object FileList]"]], refused("pics.0")],
        [[["captions", a]], refused("captions.0")],
      ]
    ) assert.deepEqual(await server.send("/", formData(pairs)), expected);
  });
}

/** What a query gives, or the response that refused it. */
async function read(query, text) {
  const seen = recorder();
  const response = await ask(new Router().get("/", checked({ query }, seen.handler)), `/?${text}`);
  return response.ok ? seen.input.query : response;
}

test("a bare name is true, and a blank is never zero", async () => {
  const query = z.object({
    paid: z.boolean().optional(),
    id: z.coerce.bigint().optional(),
    n: z.array(z.coerce.bigint()).optional(),
  });
  assert.deepEqual(await read(query, "paid&id=+"), { paid: true });
  assert.deepEqual(await read(query, "paid=&id=7"), { id: 7n });
  await assertProblem(read(query, "n=1&n="), 422, /n\.1/);
  const loose = z.object({ a: z.any().nullable(), b: z.array(z.int()).nullable() });
  assert.deepEqual(await read(loose, "a=null&b="), { a: "null", b: [] });
});

test("a schema that converts text itself still gets the text", async () => {
  const seen = [];
  const day = z.preprocess((text) => (seen.push(text), new Date(text)), z.date().nullable());
  await read(z.object({ day }), "day=2030-01-31");
  assert.deepEqual(seen, ["2030-01-31"]);
  const { day: parsed } = await read(z.object({ day: z.coerce.date() }), "day=Jan+31+2030+UTC");
  assert.deepEqual(parsed, new Date("2030-01-31"));
});

test("an empty text that is required gets the schema's own message", async () => {
  const query = z.object({ a: z.email("Give an address") });
  await assertProblem(read(query, "a="), 422, /a: Give an address$/);
});

test("a schema with no JSON Schema gets nested names as text", async () => {
  for (const s of [mini, v]) {
    const query = s.object({ rows: s.optional(s.array(s.object({ qty: s.string() }))) });
    assert.deepEqual(await read(query, "rows[0][qty]=2"), { rows: [{ qty: "2" }] });
  }
  assert.deepEqual(await read(z.record(z.string(), z.string()), "a[b]=1"), { "a[b]": "1" });
});

test("nested names reach no prototype", async () => {
  const query = z.object({ a: z.any().optional(), b: z.array(z.any()).optional() });
  for (const name of ["a[__proto__][x]", "b[0][__proto__][x]", "b[0].__proto__.x"]) {
    await assertProblem(read(query, `${name}=1`), 422, /cannot be "__proto__"/);
  }
  assert.deepEqual(await read(query, "a[constructor][prototype][x]=1&__proto__[x]=1"), {
    a: { constructor: { prototype: { x: "1" } } },
  });
  await assertProblem(read(query, "a=1&b[length]=9"), 422, /b\.0: It is missing/);
  const dated = z.object({ a: z.record(z.string(), z.object({ x: z.date() })) });
  await read(dated, 'a={"__proto__":{"x":"2030-01-31"}}');
  assert.equal({}.x, undefined);
});

test("a huge index makes one row, and names have limits", async () => {
  const query = z.object({ a: z.any().optional(), rows: z.array(z.object({ n: z.number() })) });
  const huge = `rows[${"9".repeat(400)}][n]=2&rows[4294967294][n]=1`;
  assert.deepEqual(await read(query, huge), { rows: [{ n: 1 }, { n: 2 }] });
  assert.ok((await read(query, `a${"[b]".repeat(31)}=1`)).a.b);
  await assertProblem(read(query, `a${"[b]".repeat(32)}=1`), 422, /more than 32 deep/);
  await assertProblem(read(query, `${"a".repeat(8001)}=1`), 422, /longer than 8000/);
  const many = Array.from({ length: 2000 }, (_, at) => `a[${at}]${"[b]".repeat(25)}=1`);
  await assertProblem(read(query, many.join("&")), 422, /more than 50000 fields/);
  await assertProblem(read(query, "rows[0][%F6]=1"), 400, /not UTF-8/);
});

test("a body that only claims to be a URL-encoded form does not leave the defaults", async () => {
  const form = z.object({ n: z.number().default(1) });
  const app = new Router().post("/", checked({ form }, (ctx) => ctx.input.form));
  const headers = { "content-type": "application/x-www-form-urlencoded" };
  const multipart = await new Response(formData([["n", "2"]])).text();
  for (const [body, why] of [['{"n":2}', /it is JSON/], [multipart, /it is multipart/]]) {
    await assertProblem(ask(app, "/", { method: "POST", headers, body }), 400, why);
  }
});

test("the JSON in all the fields of a form has the limit of one body", async () => {
  const form = z.object({ rows: z.array(z.object({ a: z.array(z.any()) })), note: z.string() });
  const app = new Router().use(bodyLimit(1e6, { maxObjects: 100 })).post(
    "/",
    checked({ form }, () => {}),
  );
  const send = (count) => {
    const rows = Array(count).fill(["rows", '{"a":[{},{}]}']);
    const body = new URLSearchParams([...rows, ["note", "[".repeat(1000)]]);
    return ask(app, "/", { method: "POST", body });
  };
  assert.equal((await send(25)).status, 204);
  await assertProblem(send(26), 413, /more than 100 objects and arrays/);
});

test("openapi-fetch delivers lists and objects in a path, a query and a header", async (t) => {
  const seen = recorder();
  const spec = {
    params: z.object({ names: z.array(z.string()) }),
    query: z.object({ ids: z.array(z.int()), filter: z.object({ min: z.number() }).optional() }),
    headers: z.object({ sizes: z.array(z.int()) }),
  };
  const { url } = await start(t, new Router().get("/:names", checked(spec, seen.handler)));
  const path = { names: ["a,b", "c"] };
  const query = { ids: [1, 2], filter: { min: 0.5 } };
  const header = { sizes: [3, 4] };
  await createClient({ baseUrl: url }).GET("/{names}", { params: { path, query, header } });
  assert.deepEqual(seen.input, { params: path, query, headers: header });
});
