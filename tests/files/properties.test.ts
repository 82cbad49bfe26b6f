import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { test } from "node:test";
import { Router, serveDir } from "../../mod.ts";
import { ask, ROUNDS, seeded, tempDir } from "../support/mod.ts";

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
        random.int(20) ? `${number()}-${number()}` : random.join(["-", "1", " ", "e", "=", "+"], 4),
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
      ] = random.join(tags, 3);
    }
    const response = await ask(app, "/a.bin", { headers });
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
