// suite: once
import assert from "node:assert/strict";
import { test } from "node:test";
import { type } from "arktype";
import { z } from "zod";
import { apiDocs, checked, Router } from "../../mod.ts";

const Tree = z.object({
  get left() {
    return Tree.nullable();
  },
  get all() {
    return z.array(Tree);
  },
});
const deep = (levels) => levels === 0 ? z.int() : z.object({ in: deep(levels - 1) });

const SCHEMAS = [
  ...[z.number().gt(5), z.int().negative(), z.number().gt(0).lt(1), z.number().min(0.2).max(0.3)],
  ...[z.int().multipleOf(5).positive(), z.number().multipleOf(0.01).gt(2), z.int().gt(1).lt(3)],
  ...[z.bigint(), z.bigint().default(5n), z.date(), z.iso.time(), z.iso.duration(), z.iso.date()],
  ...[z.email(), z.url(), z.uuid(), z.uuidv7(), z.ipv4(), z.ipv6(), z.cidrv4(), z.base64()],
  ...[z.ulid(), z.nanoid(), z.e164(), z.hex(), z.hostname(), z.iso.datetime({ precision: 3 })],
  ...[z.string().length(2), z.string().min(120), z.string().uppercase().min(3)],
  ...[z.string().regex(/^[A-Z]{3}-\d{4}$/), z.string().regex(/^(eu|us)_[a-z]+$/).min(9)],
  ...[z.string().regex(/^#[\da-f]{6}$/), z.string().startsWith("a.").endsWith(".z")],
  ...[z.string().regex(/^(?=.*\d)(?=.*[A-Z]).{8}$/).optional(), z.templateLiteral([z.int(), "px"])],
  ...[z.array(z.int()).min(3), z.array(z.int()).max(0), z.tuple([z.string(), z.int().min(4)])],
  z.record(z.enum(["a", "b"]), z.int()),
  z.intersection(z.object({ a: z.int() }), z.object({ b: z.string() }).meta({ id: "B" })),
  z.discriminatedUnion("is", [z.object({ is: z.literal("a") }), z.object({ is: z.literal("b") })]),
  Tree,
  deep(8),
];

test("each sample on the docs page fits its own schema", async () => {
  const bodies = SCHEMAS.map((value) => z.object({ value }));
  bodies.push(type({ n: "number % 3 > 4", id: "/^x\\d+$/", list: "string[] >= 2" }));
  const refused = [];
  for (const [at, body] of bodies.entries()) {
    const app = new Router().post("/", checked({ body }, () => "ok"));
    app.mount("/docs", apiDocs(app));
    const page = await (await app.fetch(new Request("http://localhost/docs"))).text();
    const sample = /<textarea.*?>(.*?)<\/textarea>/s.exec(page)[1].replace(/&quot;|&#34;/g, '"');
    const init = { method: "POST", headers: { "content-type": "application/json" }, body: sample };
    const reply = await app.fetch(new Request("http://localhost/", init));
    if (!reply.ok) refused.push([at, sample, (await reply.json()).detail]);
  }
  assert.deepEqual(refused, []);
});
