// The codewords of a QR code (ISO/IEC 18004), in byte mode at error correction level M.

/** For versions 1 to 20: how many blocks there are, and how many check codewords each has. */
// deno-fmt-ignore
const BLOCKS: readonly (readonly [count: number, checkLength: number])[] = [
  [1, 10], [1, 16], [1, 26], [2, 18], [2, 24], [4, 16], [4, 18], [4, 22], [5, 22], [5, 26],
  [5, 30], [8, 22], [9, 22], [9, 24], [10, 24], [10, 28], [11, 28], [13, 26], [14, 26], [16, 26],
];

/** A larger code has modules too small to scan from a screen. */
export const MAX_VERSION = BLOCKS.length;

/** The lowest bits of a number, as "0" and "1". */
export function toBits(value: number, width: number): string {
  return value.toString(2).padStart(width, "0");
}

/** Multiplies in GF(256), modulo x⁸ + x⁴ + x³ + x² + 1. */
function multiply(a: number, b: number): number {
  let product = 0;
  for (; b > 0; b >>= 1, a = (a << 1) ^ (a & 0x80 ? 0x11d : 0)) {
    if (b & 1) product ^= a;
  }
  return product;
}

/** The coefficients of (x - 1)(x - 2)(x - 4)…, highest first. */
function generatorPolynomial(degree: number): number[] {
  let terms = [1];
  for (let root = 1; terms.length <= degree; root = multiply(root, 2)) {
    terms = [...terms, 0].map((term, i, all) => term ^ multiply(all[i - 1] ?? 0, root));
  }
  return terms;
}

/** The Reed-Solomon check codewords: what remains when the block is divided by the generator. */
function checkCodewords(block: readonly number[], generator: readonly number[]): number[] {
  const rest = [...block, ...generator.slice(1).fill(0)];
  for (let start = 0; start < block.length; start++) {
    const factor = rest[start]!;
    generator.forEach((term, i) => rest[start + i]! ^= multiply(term, factor));
  }
  return rest.slice(block.length);
}

/** The first item of each list, then the second of each, and so on. The last list is longest. */
function interleave(lists: readonly number[][]): number[] {
  return lists.at(-1)!.flatMap((_, i) => lists.flatMap((list) => list[i] ?? []));
}

function header(bytes: Uint8Array, version: number): string {
  // Without ECI 26, a reader guesses the character set, and may take UTF-8 for Shift JIS.
  const utf8 = bytes.some((byte) => byte > 127) ? "0111" + toBits(26, 8) : "";
  return utf8 + "0100" + toBits(bytes.length, version < 10 ? 8 : 16);
}

/** The `total` codewords of a symbol, in the order of placing, or undefined if the bytes do not fit. */
export function encode(bytes: Uint8Array, version: number, total: number): number[] | undefined {
  const [count, checkLength] = BLOCKS[version - 1]!;
  const dataLength = total - count * checkLength;
  let bits = header(bytes, version);
  if (Math.ceil(bits.length / 8) + bytes.length > dataLength) return undefined;
  for (const byte of bytes) bits += toBits(byte, 8);
  // Four zeros end the data, and two codewords take turns to fill the rest.
  bits = (bits + "0000").padEnd(Math.ceil((bits.length + 4) / 8) * 8, "0");
  bits = bits.padEnd(dataLength * 8, toBits(0xec11, 16)).slice(0, dataLength * 8);
  const data = bits.match(/.{8}/g)!.map((byte) => parseInt(byte, 2));

  // Rounding down leaves the longer blocks for last, as the standard wants.
  const blocks = Array.from(
    { length: count },
    (_, i) => data.splice(0, Math.floor(data.length / (count - i))),
  );
  const generator = generatorPolynomial(checkLength);
  return [
    ...interleave(blocks),
    ...interleave(blocks.map((block) => checkCodewords(block, generator))),
  ];
}
