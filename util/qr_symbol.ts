// Lays out the modules of a QR code (ISO/IEC 18004).

import { encode, MAX_VERSION, toBits } from "./qr_data.ts";

/** Rows of modules: 1 is dark, 0 is light, and `FREE` awaits data. */
export type Grid = number[][];

const FREE = -1;

const MASKS: readonly ((x: number, y: number) => number)[] = [
  (x, y) => (x + y) % 2,
  (_, y) => y % 2,
  (x) => x % 3,
  (x, y) => (x + y) % 3,
  (x, y) => (Math.floor(x / 3) + Math.floor(y / 2)) % 2,
  (x, y) => (x * y) % 2 + (x * y) % 3,
  (x, y) => ((x * y) % 2 + (x * y) % 3) % 2,
  (x, y) => ((x + y) % 2 + (x * y) % 3) % 2,
];

/** A value, followed by the remainder of its division by a BCH generator of this degree. */
function withCheckBits(value: number, generator: number, degree: number): number {
  let rest = value << degree;
  while (rest >> degree) rest ^= generator << (Math.clz32(generator) - Math.clz32(rest));
  return value << degree | rest;
}

/** Draws square rings around a centre. `rings` has the colour of each, from the inside. */
function drawRings(grid: Grid, x: number, y: number, rings: readonly number[]): void {
  const radius = rings.length - 1;
  for (let dy = -radius; dy <= radius; dy++) {
    for (let dx = -radius; dx <= radius; dx++) {
      const row = grid[y + dy];
      if (row?.[x + dx] !== undefined) row[x + dx] = rings[Math.max(Math.abs(dx), Math.abs(dy))]!;
    }
  }
}

/** The rows, and so the columns, of the alignment patterns: evenly spaced from the far edge. */
function alignmentCentres(version: number, size: number): number[] {
  if (version === 1) return [];
  const gaps = Math.floor(version / 7) + 1;
  const step = 2 * Math.ceil((size - 13) / gaps / 2);
  return [6, ...Array.from({ length: gaps }, (_, i) => size - 7 - i * step)];
}

/** Draws both copies of the level and the mask. Level M is 00, so only the mask shows. */
function drawFormat(grid: Grid, mask: number): void {
  const size = grid.length;
  const bits = withCheckBits(mask, 0x537, 10) ^ 0x5412;
  for (let i = 0; i < 15; i++) {
    const bit = bits >> i & 1;
    // Both lines step over the timing pattern, in row and column 6.
    grid[i < 6 ? i : i < 8 ? i + 1 : size - 15 + i]![8] = bit;
    grid[8]![i < 8 ? size - 1 - i : i === 8 ? 7 : 14 - i] = bit;
  }
  grid[size - 8]![8] = 1;
}

/** A symbol with everything but its data. */
function emptySymbol(version: number): Grid {
  const size = 17 + 4 * version;
  const grid = Array.from({ length: size }, () => new Array<number>(size).fill(FREE));
  for (const [x, y] of [[3, 3], [size - 4, 3], [3, size - 4]] as const) {
    drawRings(grid, x, y, [1, 1, 0, 1, 0]);
  }
  const centres = alignmentCentres(version, size);
  for (const y of centres) {
    for (const x of centres) if (grid[y]![x] === FREE) drawRings(grid, x, y, [1, 0, 1]);
  }
  for (let i = 8; i < size - 8; i++) grid[6]![i] = grid[i]![6] = 1 - i % 2;
  drawFormat(grid, 0);
  if (version >= 7) {
    const bits = withCheckBits(version, 0x1f25, 12);
    for (let i = 0; i < 18; i++) {
      const [near, far] = [Math.floor(i / 3), size - 11 + i % 3];
      grid[near]![far] = grid[far]![near] = bits >> i & 1;
    }
  }
  return grid;
}

/** The free modules in the order of filling: up and down strips of two columns, from the right. */
function dataPositions(grid: Grid): [x: number, y: number][] {
  const size = grid.length;
  const columns = grid.map((_, i) => size - 1 - i).filter((x) => x !== 6);
  const positions: [number, number][] = [];
  for (let i = 0; i < columns.length; i += 2) {
    for (let step = 0; step < size; step++) {
      const y = i % 4 === 0 ? size - 1 - step : step;
      for (const x of columns.slice(i, i + 2)) if (grid[y]![x] === FREE) positions.push([x, y]);
    }
  }
  return positions;
}

/** The standard's score for what confuses a reader: runs, blocks, false finders and imbalance. */
function penalty(grid: Grid): number {
  const size = grid.length;
  let score = 0;
  for (const line of [...grid, ...grid.map((_, x) => grid.map((row) => row[x]))]) {
    const text = line.join("");
    for (const run of text.match(/0{5,}|1{5,}/g) ?? []) score += run.length - 2;
    score += 40 * (`0000${text}0000`.match(/(?=00001011101|10111010000)/g)?.length ?? 0);
  }
  for (let y = 1; y < size; y++) {
    const [above, row] = [grid[y - 1]!, grid[y]!];
    for (let x = 1; x < size; x++) {
      if ((above[x - 1]! + above[x]! + row[x - 1]! + row[x]!) % 4 === 0) score += 3;
    }
  }
  const dark = grid.flat().reduce((sum, module) => sum + module);
  return score + 10 * Math.floor(Math.abs(20 * dark / size ** 2 - 10));
}

/** The smallest symbol that holds the bytes, or undefined if none does. */
export function makeSymbol(bytes: Uint8Array): Grid | undefined {
  for (let version = 1; version <= MAX_VERSION; version++) {
    const empty = emptySymbol(version);
    const positions = dataPositions(empty);
    const codewords = encode(bytes, version, Math.floor(positions.length / 8));
    if (!codewords) continue;
    const bits = codewords.map((codeword) => toBits(codeword, 8)).join("");
    const candidates = MASKS.map((mask, number) => {
      const grid = empty.map((row) => [...row]);
      positions.forEach(([x, y], i) => grid[y]![x] = Number((bits[i] === "1") === !!mask(x, y)));
      drawFormat(grid, number);
      return { grid, score: penalty(grid) };
    });
    return candidates.reduce((best, next) => next.score < best.score ? next : best).grid;
  }
}
