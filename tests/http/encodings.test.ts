import assert from "node:assert/strict";
import { test } from "node:test";
import { chooseEncoding } from "../../http/encodings.ts";
import { ROUNDS, seeded } from "../support/mod.ts";

const OURS = ["br", "zstd", "gzip"];

test("a coding is chosen by weight, then by our order", () => {
  const cases = [
    [undefined, undefined],
    [null, undefined],
    ["", undefined],
    ["gzip, deflate, br, zstd", "br"],
    ["GZip", "gzip"],
    ["x-gzip", "gzip"],
    ["br;q=0.5, gzip;q=0.501", "gzip"],
    ["br ; Q=0.9 ,, gzip;q=.2", "br"],
    ["*", "br"],
    ["*, br;q=0", "zstd"],
    ["*;q=0, gzip", "gzip"],
    ["*;q=0", undefined],
    ["gzip;q=0.000", undefined],
    ["gzip;q=0.1", "gzip"],
    ["identity, gzip", "gzip"],
    ["identity, gzip;q=0.9", undefined],
    ["identity;q=0", undefined],
    ["deflate;q=1, *;q=0.5, br;q=0.1", "zstd"],
    ["br;q=no, *", "zstd"],
    ["gzip;q=-1", undefined],
    ["br, gzip;q=9", "br"],
    ["constructor, __proto__", undefined],
  ];
  for (const [header, coding] of cases) assert.equal(chooseEncoding(header, OURS), coding, header);
  assert.equal(chooseEncoding("*", []), undefined);
});

test("any form of any weights gives the best acceptable coding", () => {
  const { int, pick, next } = seeded(11);
  const space = () => pick(["", "", " ", "\t", "  "]);
  for (let round = 0; round < 3000 * ROUNDS; round++) {
    const named = [...OURS, "identity", "*", "deflate"].filter(() => int(2))
      .map((name) => ({ name, q: pick([0, 1, 1000, 500, int(1001)]), order: next() }))
      .sort((a, b) => a.order - b.order);
    const header = named.map(({ name, q }) => {
      const weight = `${space()};${space()}${pick(["q", "Q"])}=${
        pick([q / 1000, (q / 1000).toFixed(3)])
      }`;
      return space() + pick([name, name.toUpperCase()]) + (q === 1000 && int(2) ? "" : weight);
    }).join(pick([",", " , ", ",,"]));
    const q = (coding) => named.find(({ name }) => name === coding)?.q;
    const [best] = OURS.map((name) => ({ name, q: q(name) ?? q("*") ?? 0 }))
      .sort((a, b) => b.q - a.q);
    const expected = best.q > 0 && best.q >= (q("identity") ?? 0) ? best.name : undefined;
    assert.equal(chooseEncoding(header, OURS), expected, header);
  }
});

test("noise never throws, and never chooses a coding that it does not mention", () => {
  const { int, pick } = seeded(12);
  const parts = [...OURS, "identity", "*", ...',,;; \t="\\.019qé\0', ";q=", "1e9", "NaN"];
  let chosen = 0;
  for (let round = 0; round < 3000 * ROUNDS; round++) {
    const header = Array.from({ length: int(12) }, () => pick(parts)).join("");
    const coding = chooseEncoding(header, OURS);
    if (coding === undefined) continue;
    assert.ok(OURS.includes(coding) && (header.includes(coding) || header.includes("*")), header);
    assert.notEqual(chooseEncoding(`${coding};q=0,${header}`, OURS), coding, header);
    chosen++;
  }
  assert.ok(chosen > 100, `only ${chosen} headers chose a coding`);
});
