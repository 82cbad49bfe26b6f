/** Where a page or a style sheet names its own character set. Browsers look at its first 1024 bytes. */
const DECLARATIONS: Record<string, RegExp> = {
  "text/html": /<meta\s[^>]*?charset\s*=\s*["']?\s*([\w.:-]+)/i,
  "text/css": /^@charset "([\w.:-]+)";/,
};

function declaresOther(text: string, type: string): boolean {
  const start = text.slice(0, 1024).replace(/<!--[^]*?-->/g, "");
  const label = DECLARATIONS[type.split(";")[0]!]?.exec(start)?.[1];
  // Text that can be read as ASCII is not UTF-16, whatever it says.
  return label !== undefined && !/^(utf-?(8|16)|unicode)/i.test(label);
}

/** Whether a text file is best called UTF-8. `isPartial` says that the bytes are only its start. */
export function isUtf8Text(bytes: Uint8Array, type: string, isPartial: boolean): boolean {
  if (bytes[0] === 0xef && bytes[1] === 0xbb && bytes[2] === 0xbf) return true;
  let text = new TextDecoder().decode(bytes);
  const isAscii = text.length === bytes.length;
  if (isPartial) text = text.replace(/\ufffd$/, "");
  // ASCII reads the same either way, and as UTF-8 its forms are posted in UTF-8. But ISO-2022-JP
  // is ASCII with escapes, and the rest of a long file may be anything.
  const mayBeOther = isAscii && (isPartial || text.includes("\x1b"));
  if (!text.includes("\ufffd")) return !mayBeOther || !declaresOther(text, type);
  if (declaresOther(text, type)) return false;

  // A few damaged bytes do not make UTF-8 anything else. Other encodings are seldom valid by chance.
  let balance = 0;
  for (let i = 0; i < text.length; i++) {
    const code = text.charCodeAt(i);
    if (code > 0x7f) balance += code === 0xfffd ? -1 : 1;
  }
  return balance > 0;
}
