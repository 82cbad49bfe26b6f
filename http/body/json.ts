import { HttpError } from "../errors.ts";

/** Deeper documents overflow the stack of whatever walks them next, JSON.stringify included. */
const MAX_DEPTH = 512;
/** An empty object takes three bytes to send, and twenty times that in memory. */
export const MAX_JSON_OBJECTS = 2_000_000;
/** About what an object or array, and any other value, takes in memory. */
const OBJECT_BYTES = 64;
const VALUE_BYTES = 16;

const REFUSAL = "Cannot read the body as JSON:";

/** Estimates the memory that parsing takes. Throws if the text is too deep, or has too many objects. */
export function measureJson(text: string, maxObjects = MAX_JSON_OBJECTS): number {
  if (text.length <= MAX_DEPTH && text.length <= maxObjects) return 0;
  let depth = 0;
  let objects = 0;
  let commas = 0;
  for (let i = 0; i < text.length; i++) {
    const code = text.charCodeAt(i);
    if (code === 0x22) {
      for (i++; i < text.length && text.charCodeAt(i) !== 0x22; i++) {
        if (text.charCodeAt(i) === 0x5c) i++;
      }
    } else if (code === 0x2c) commas++;
    else if (code === 0x5b || code === 0x7b) {
      if (++depth > MAX_DEPTH) {
        throw new HttpError(400, `${REFUSAL} it is nested more than ${MAX_DEPTH} deep`);
      }
      if (++objects > maxObjects) {
        throw new HttpError(413, `${REFUSAL} it has more than ${maxObjects} objects and arrays`);
      }
    } else if (code === 0x5d || code === 0x7d) depth--;
  }
  return text.length + objects * OBJECT_BYTES + commas * VALUE_BYTES;
}

/** Parses a request's JSON, or throws a 400 or 413 that says what is wrong with it. */
export function parseJson(text: string, maxObjects?: number): unknown {
  measureJson(text, maxObjects);
  return parseMeasuredJson(text);
}

/** The same, for text that {@linkcode measureJson} has passed. */
export function parseMeasuredJson(text: string): unknown {
  try {
    return JSON.parse(text);
  } catch (error) {
    let why = (error as Error).message.slice(0, 200);
    if (text.trim() === "") why = "it is empty";
    else if (text.slice(0, 2).includes("\0")) {
      why = "it looks like UTF-16. Send UTF-8, or name the charset";
    }
    throw new HttpError(400, `${REFUSAL} ${why}`);
  }
}
