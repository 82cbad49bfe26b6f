import { show } from "./options.ts";
import { type Grid, makeSymbol } from "./qr_symbol.ts";

/** A QR code, drawn in two ways. Both are black on white, with the margin that readers need. */
export interface QrCode {
  /** An `<svg>` element that fills the width that it is given. It holds nothing of the text. */
  svg: string;
  /** Lines of block characters with ANSI colours, for `console.log`. */
  terminal: string;
}

/** What the largest symbol holds, whatever the characters are. */
const MAX_BYTES = 665;
const MARGIN = 4;

function addMargin(grid: Grid): Grid {
  const indexes = Array.from({ length: grid.length + 2 * MARGIN }, (_, i) => i - MARGIN);
  return indexes.map((y) => indexes.map((x) => grid[y]?.[x] ?? 0));
}

function toSvg(grid: Grid): string {
  const size = grid.length;
  const runs = grid.flatMap((row, y) =>
    [...row.join("").matchAll(/1+/g)]
      .map(({ 0: run, index }) => `M${index} ${y}h${run.length}v1h-${run.length}z`)
  );
  return `<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 ${size} ${size}" role="img" ` +
    `aria-label="QR code" shape-rendering="crispEdges"><rect width="${size}" height="${size}" ` +
    `fill="#fff"/><path fill="#000" d="${runs.join("")}"/></svg>`;
}

/** A character is about twice as tall as it is wide, so each line draws two rows. */
function toTerminal(grid: Grid): string {
  const lines: string[] = [];
  for (let y = 0; y < grid.length; y += 2) {
    const blocks = grid[y]!.map((upper, x) => " ▄▀█"[2 * upper + (grid[y + 1]?.[x] ?? 0)]);
    // Colours 16 and 231 are black and white in every theme, unlike the first sixteen.
    lines.push(`\x1b[38;5;16;48;5;231m${blocks.join("")}\x1b[0m`);
  }
  return lines.join("\n");
}

/**
 * Draws text, such as an address, as a QR code. It takes up to 665 bytes of UTF-8.
 *
 * ```ts
 * import { qrCode } from "@porch/porch/desktop";
 *
 * console.log(qrCode("http://192.168.1.20:8080").terminal);
 * ```
 */
export function qrCode(text: string): QrCode {
  if (typeof text !== "string" || text === "") {
    throw new TypeError(`Cannot make a QR code of ${show(text)}: pass text that is not empty`);
  }
  if (!text.isWellFormed()) {
    throw new TypeError("Cannot make a QR code: the text has half of a surrogate pair");
  }
  const bytes = new TextEncoder().encode(text);
  if (bytes.length > MAX_BYTES) {
    throw new RangeError(
      `Cannot make a QR code: the text has ${bytes.length} bytes. Pass at most ${MAX_BYTES}`,
    );
  }
  const grid = addMargin(makeSymbol(bytes)!);
  return { svg: toSvg(grid), terminal: toTerminal(grid) };
}
