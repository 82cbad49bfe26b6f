// suite: slow once

import assert from "node:assert/strict";
import { execFileSync, spawnSync } from "node:child_process";
import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { test } from "node:test";
import jsQR from "jsqr";
import { qrCode } from "../../util/qr_code.ts";
import { lacks } from "../support/display.ts";

const MAX_BYTES = 665;
const SCALE = 2;

function modulesOfSvg(svg) {
  const size = Number(/viewBox="0 0 (\d+)/.exec(svg)[1]);
  const rows = Array.from({ length: size }, () => new Array(size).fill(0));
  for (const match of svg.matchAll(/M(\d+) (\d+)h(\d+)v1h-\3z/g)) {
    const [x, y, width] = match.slice(1).map(Number);
    rows[y].fill(1, x, x + width);
  }
  return rows;
}

function modulesOfTerminal(text) {
  const lines = text.replace(/\x1b\[[\d;]+m/g, "").split("\n");
  const half = (line, dark) => [...line].map((block) => Number(dark.includes(block)));
  return lines.flatMap((line) => [half(line, "▀█"), half(line, "▄█")]).slice(0, lines[0].length);
}

function toPixels(rows, channels) {
  const side = rows.length * SCALE;
  const pixels = new Uint8ClampedArray(side * side * channels);
  for (let i = 0; i < side * side; i++) {
    const isDark = rows[Math.floor(i / side / SCALE)][Math.floor(i % side / SCALE)];
    if (!isDark) pixels.fill(255, i * channels, (i + 1) * channels);
  }
  return { side, pixels };
}

function decode(rows) {
  const { side, pixels } = toPixels(rows, 4);
  return jsQR(pixels, side, side, { inversionAttempts: "dontInvert" })?.data;
}

function sample(length) {
  let seed = length;
  const next = () => 33 + (seed = seed * 48271 % 2147483647) % 94;
  return String.fromCharCode(...Array.from({ length }, next));
}

test("jsQR reads a code of every length", { timeout: 300_000 }, () => {
  const sizes = new Set();
  for (let length = 1; length <= MAX_BYTES; length++) {
    const text = sample(length);
    const rows = modulesOfSvg(qrCode(text).svg);
    assert.equal(decode(rows), text, `${length} bytes`);
    sizes.add(rows.length);
  }
  assert.equal(sizes.size, 20);
});

test("a code has the smallest version that the standard's table allows", () => {
  const version = (text) => (modulesOfSvg(qrCode(text).svg).length - 8 - 17) / 4;
  // deno-fmt-ignore
  const capacities = [
    14, 26, 42, 62, 84, 106, 122, 152, 180, 213, 251, 287, 331, 362, 412, 450, 504, 560, 624,
  ];
  capacities.forEach((bytes, i) => {
    assert.equal(version(sample(bytes)), i + 1);
    assert.equal(version(sample(bytes + 1)), i + 2);
    // The mark for UTF-8 takes the room of one byte.
    const full = "é" + sample(bytes - 3);
    assert.equal(version(full), i + 1);
    assert.equal(decode(modulesOfSvg(qrCode(full).svg)), full);
  });
});

test("the terminal shows the same modules as the SVG, black on white", () => {
  for (const text of ["a", "http://192.168.1.20:8080", sample(300)]) {
    const { svg, terminal } = qrCode(text);
    assert.deepEqual(modulesOfTerminal(terminal), modulesOfSvg(svg));
    for (const line of terminal.split("\n")) assert.match(line, /^\x1b\[38;5;16;48;5;231m {4}/);
  }
});

test("zbarimg reads codes in any script", (t) => {
  if (spawnSync("zbarimg", ["--version"]).error) return lacks(t, "zbarimg");
  const folder = mkdtempSync(join(tmpdir(), "porch-qr-"));
  try {
    const texts = ["http://10.0.0.2:8080/?a=<b>", "café", "写真 🙂", "é" + sample(MAX_BYTES - 2)];
    for (const text of [...texts, ...[14, 122, 213, 412].map(sample)]) {
      const { side, pixels } = toPixels(modulesOfSvg(qrCode(text).svg), 1);
      const file = join(folder, "code.pgm");
      writeFileSync(
        file,
        Buffer.concat([`P5 ${side} ${side} 255\n`, pixels].map((part) => Buffer.from(part))),
      );
      const flags = ["--quiet", "--raw", "--nodbus", "-Sdisable", "-Sqrcode.enable"];
      assert.equal(execFileSync("zbarimg", [...flags, file], { encoding: "utf8" }), text + "\n");
    }
  } finally {
    rmSync(folder, { recursive: true });
  }
});

test("text that no code can hold is refused, with the reason", () => {
  assert.throws(() => qrCode("é".repeat(333)), {
    name: "RangeError",
    message: "Cannot make a QR code: the text has 666 bytes. Pass at most 665",
  });
  for (const value of ["", undefined, 5, new URL("http://localhost"), "\ud83d"]) {
    assert.throws(() => qrCode(value), { name: "TypeError", message: /^Cannot make a QR code/ });
  }
});
