import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { test } from "node:test";
import { safeName } from "../../uploads/names.ts";
import { ROUNDS, seeded } from "../support/mod.ts";

test("a long name is shortened before it is normalized, and keeps its extension", (t) => {
  const { normalize } = String.prototype;
  let longest = 0;
  String.prototype.normalize = function (form) {
    longest = Math.max(longest, this.length);
    return normalize.call(this, form);
  };
  t.after(() => void (String.prototype.normalize = normalize));
  assert.match(safeName(`a${"\u0301\u0323".repeat(4000)}.txt`), /^\u1ea1\p{M}+\.txt$/u);
  assert.equal(safeName(`${"e\u0301".repeat(4000)}.tar.gz`), `${"\u00e9".repeat(124)}.tar.gz`);
  assert.ok(longest > 0 && longest <= 2040, String(longest));
});

test("any text becomes one visible name that Windows allows", () => {
  const random = seeded(255);
  const bits = [
    ..."./\\: \0\n*é😀",
    "..",
    "con",
    "LPT1",
    "~1",
    "\ud800",
    "x".repeat(120),
    " ".repeat(260),
  ];
  for (let round = 0; round < 3000 * ROUNDS; round++) {
    const sent = Array.from({ length: random.int(8) }, () => random.pick(bits)).join("");
    const name = safeName(sent);
    assert.match(name, /^[^./\\][^/\\]*$/, JSON.stringify(sent));
    assert.doesNotMatch(name, /[<>:"|?*\x00-\x1f]|[. ]$/, JSON.stringify(sent));
    assert.doesNotMatch(
      name,
      /^(con|lpt1) *(\.|$)|^[^.]{1,6}~\d{1,6}(\.[^.]{1,3})?$/i,
      JSON.stringify(sent),
    );
    assert.ok(name.isWellFormed() && Buffer.byteLength(name) <= 255, JSON.stringify(sent));
  }
});
