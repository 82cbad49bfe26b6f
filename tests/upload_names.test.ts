import assert from "node:assert/strict";
import { test } from "node:test";
import { safeName } from "../uploads/names.ts";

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
