/** About what one parsed value takes in memory, beyond its text. */
const VALUE_BYTES = 40;

const QUOTE = 34, COMMA = 44, BACKSLASH = 92;
const OPEN_LIST = 91, CLOSE_LIST = 93, OPEN_OBJECT = 123, CLOSE_OBJECT = 125;

/** The index of the quote that ends the JSON string which starts at `at`. */
export function endOfString(text: string, at: number): number {
  for (;;) {
    at = text.indexOf('"', at + 1);
    if (at < 0) return text.length;
    let backslashes = 0;
    while (text.charCodeAt(at - backslashes - 1) === BACKSLASH) backslashes++;
    if (backslashes % 2 === 0) return at;
  }
}

/**
 * How deeply JSON nests, and about how much memory it takes once parsed. For a long text this is
 * many times quicker than a walk over the parsed values.
 */
export function measure(text: string): { depth: number; bytes: number } {
  let level = 0, depth = 0, values = 0;
  for (let at = 0; at < text.length; at++) {
    const code = text.charCodeAt(at);
    if (code === QUOTE) at = endOfString(text, at);
    else if (code === COMMA) values++;
    else if (code === CLOSE_LIST || code === CLOSE_OBJECT) level--;
    else if (code === OPEN_LIST || code === OPEN_OBJECT) {
      values++;
      if (++level > depth) depth = level;
    }
  }
  return { depth, bytes: text.length + values * VALUE_BYTES };
}
