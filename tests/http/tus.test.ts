import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { test } from "node:test";
import { parseByteCount, parseMetadata, textValues } from "../../http/tus.ts";
import { ROUNDS, seeded } from "../support/mod.ts";

test("any metadata survives its header, and any header is read exactly or is a 4xx", () => {
  const random = seeded(100);
  const text = (bits, most) =>
    Array.from({ length: random.int(most) }, () => random.pick(bits)).join("");
  const encode = (entries) =>
    entries.map(([key, value]) => `${key} ${Buffer.from(value).toString("base64")}`.trim());
  const attempt = (read) => {
    try {
      return read();
    } catch (error) {
      assert.equal(error.status, 400, error.stack);
    }
  };
  let accepted = 0;
  for (let round = 0; round < 2000 * ROUNDS; round++) {
    const entries = ["__proto__", "a=b", "name"].slice(random.int(4))
      .map((key) => [key, text([..."a ,\0\ufeffö表😀"], 9)]);
    const header = encode(entries).join(random.pick([",", ", ", " ,"]));
    assert.deepEqual(Object.entries(textValues(parseMetadata(header))), entries);

    const noise = text([..."k ,=\t-é", "YQ", "YWJj", "w7Y=", "/w"], 8);
    const read = attempt(() => parseMetadata(noise));
    if (read) {
      const bare = (pairs) => pairs.map((pair) => pair.trim().replace(/=+$/, "").length);
      const sent = noise.split(",").filter((pair) => pair.trim() !== "");
      assert.deepEqual(bare(encode(Object.entries(read))), bare(sent), noise);
      if (sent.length > 0) accepted++;
    }

    const count = text([..."0179-+.ex ", "99999999"], 5);
    const number = attempt(() => parseByteCount("Upload-Length", count));
    const valid = count !== "" && !/\D/.test(count) && BigInt(count) < 2n ** 53n;
    assert.equal(number, valid ? Number(BigInt(count)) : undefined, count);
  }
  assert.ok(accepted > 100, `only ${accepted} random headers were read`);
});
