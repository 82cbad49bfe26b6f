import { HttpError } from "../errors.ts";

/** Deeper documents overflow the stack of whatever walks them next, JSON.stringify included. */
const MAX_DEPTH = 512;

function isTooDeep(text: string): boolean {
  let depth = 0;
  for (let i = 0; i < text.length; i++) {
    const code = text.charCodeAt(i);
    if (code === 0x22) {
      for (i++; i < text.length && text.charCodeAt(i) !== 0x22; i++) {
        if (text.charCodeAt(i) === 0x5c) i++;
      }
    } else if (code === 0x5b || code === 0x7b) {
      if (++depth > MAX_DEPTH) return true;
    } else if (code === 0x5d || code === 0x7d) depth--;
  }
  return false;
}

/** Parses a request's JSON, or throws a 400 that says what is wrong with it. */
export function parseJson(text: string): unknown {
  const refuse = "Cannot read the body as JSON:";
  if (text.length > MAX_DEPTH && isTooDeep(text)) {
    throw new HttpError(400, `${refuse} it is nested more than ${MAX_DEPTH} deep`);
  }
  try {
    return JSON.parse(text);
  } catch (error) {
    let why = (error as Error).message.slice(0, 200);
    if (text.trim() === "") why = "it is empty";
    else if (text.slice(0, 2).includes("\0")) {
      why = "it looks like UTF-16. Send UTF-8, or name the charset";
    }
    throw new HttpError(400, `${refuse} ${why}`);
  }
}
