import assert from "node:assert/strict";
import { isIP } from "node:net";
import { test } from "node:test";
import { bareAddress, inRange, parseAddress, parseCidr } from "../../http/address/addresses.ts";
import { ROUNDS, seeded } from "../support/mod.ts";

const holds = (range, address) => inRange(parseAddress(address), parseCidr(range));

test("IPv4 and its mapped forms are one address, which no wide IPv6 range holds", () => {
  for (const form of ["10.1.2.3", "::ffff:10.1.2.3", "::FFFF:a01:203", "0:0:0:0:0:ffff:a01:203"]) {
    for (const range of ["10.0.0.0/8", "10.9.9.9/8", "0.0.0.0/0", "::ffff:10.0.0.0/104", form]) {
      assert.ok(holds(range, form), `${form} in ${range}`);
    }
    assert.ok(!holds("::/0", form));
  }
  assert.ok(holds("::/0", "::1"));
  assert.ok(!holds("0.0.0.0/0", "::1"));
  assert.ok(!holds("10.0.0.0/8", "::10.1.2.3"));
});

test("malformed ranges are refused", () => {
  // deno-fmt-ignore
  const bad = [
    "", "/8", "10.0.0", "10.0.0.256", "010.0.0.1", "0x7f.0.0.1", "10.0.0.0/", "10.0.0.0/33",
    "10.0.0.0/08", "10.0.0.0/-1", "10.0.0.0/8/8", " 10.0.0.1", "10.0.0.1\n", "::/129", ":::", "1::2::3",
    "1:2:3:4:5:6:7", "1:2:3:4:5:6:7:8::", "12345::", "::1.2.3", "1.2.3.4::", "localhost", "10.*",
  ];
  for (const text of bad) assert.equal(parseCidr(text), undefined, text);
});

test("a reported address loses its port, brackets and zone", () => {
  const reported = ["1.2.3.4:80", "[::1]:80", "[::1]", "::1:80", "fe80::1%eth0", "[fe80::1%2]:1"];
  assert.deepEqual(reported.map(bareAddress), [
    "1.2.3.4",
    "::1",
    "::1",
    "::1:80",
    "fe80::1",
    "fe80::1",
  ]);
});

test("a range holds exactly the addresses that share its leading bits, in any form", () => {
  const { int, pick } = seeded(21);
  const numbers = (bits, size) =>
    bits.match(RegExp(`.{${size}}`, "g")).map((part) => parseInt(part, 2));
  const spell = (bits) => {
    if (bits.length === 32) return numbers(bits, 8).join(".");
    const groups = numbers(bits, 16).map((group) => group.toString(16).padStart(int(5), "0"));
    const short = new URL(`http://[${groups.join(":")}]`).hostname.slice(1, -1);
    const dotted = `${groups.slice(0, 6).join(":")}:${spell(bits.slice(96))}`;
    return pick([groups.join(":"), short, short.toUpperCase(), dotted]);
  };
  for (let round = 0; round < 2000 * ROUNDS; round++) {
    const width = pick([32, 128]);
    const base = Array.from({ length: width / 16 }, () => pick([0, int(0xfffe)]))
      .map((group) => group.toString(2).padStart(16, "0")).join("");
    const [length, at] = [int(width + 1), int(width)];
    const other = base.slice(0, at) + (1 - base[at]) + base.slice(at + 1);
    if ([base, other].some((bits) => /^0{80}1{16}/.test(bits))) continue;
    const range = `${spell(base)}/${length}`;
    assert.ok(holds(range, spell(base)), range);
    assert.equal(holds(range, spell(other)), at >= length, `${range} with bit ${at} changed`);
  }
});

test("noise is an address exactly when node:net says so, and the one that a URL names", () => {
  const { int, pick } = seeded(22);
  const parts = [
    ":",
    ":",
    "::",
    "0:",
    "1:",
    "ffff:",
    "a",
    "1",
    "1.2.3.4",
    "255",
    "256",
    ".",
    "g",
    "/",
  ];
  let valid = 0;
  for (let round = 0; round < 10000 * ROUNDS; round++) {
    const text = Array.from({ length: int(11) }, () => pick(parts)).join("");
    parseCidr(text);
    assert.equal(parseAddress(text) !== undefined, isIP(text) > 0, text);
    if (isIP(text) !== 6) continue;
    const host = URL.parse(`http://[${text}]`)?.hostname;
    if (host === undefined) continue; // Bun's parser refuses some valid ones that end in IPv4.
    assert.equal(parseAddress(text), parseAddress(host.slice(1, -1)), text);
    valid++;
  }
  assert.ok(valid > 100);
});
