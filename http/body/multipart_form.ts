import { HttpError, quote } from "../errors.ts";
import { parseParameters } from "../fields.ts";
import { MAX_FORM_FIELDS } from "./form.ts";
import { MultipartSplitter } from "./multipart.ts";
import { parsePartHead, type PartHead } from "./multipart_head.ts";
import { decodeText, readMark } from "./text.ts";

/** A text field. Its value is final only after `end`, since a later field may name its charset. */
export interface FormField {
  kind: "field";
  name: string;
  value: string;
}

/** A whole text field, or a step of a file: its start, a run of its content, or its end. */
export type FormEvent =
  | FormField
  | { kind: "file"; name: string; filename: string; type: string | undefined }
  | { kind: "data"; bytes: Uint8Array }
  | { kind: "end" };

/** What a form may hold. */
export interface FormLimits {
  /** Fields and files together. */
  maxParts: number;
  /** All that stays in memory: the text of fields, and the names of fields and files. */
  maxFieldBytes: number;
}

function declaredCharset(type: string | undefined): string | undefined {
  return parseParameters(type ?? "").parameters.get("charset")?.toLowerCase() || undefined;
}

function isUtf8(charset: string): boolean {
  return /^utf-?8$/.test(charset);
}

function decodeField(name: string, bytes: Uint8Array, charset: string): string {
  try {
    return decodeText(bytes, charset);
  } catch (error) {
    const { status, message } = error as HttpError;
    throw new HttpError(status, message.replace("the body", () => `field ${quote(name)}`));
  }
}

/** Reads `multipart/form-data` (RFC 7578) chunk by chunk. */
export class FormParser {
  readonly #splitter: MultipartSplitter;
  readonly #limits: FormLimits;
  #charset: string;
  /** What a field says the charset is. It decides only for text that is not valid UTF-8. */
  #fallback: string | undefined;
  readonly #undecoded: [field: FormField, bytes: Uint8Array][] = [];
  #parts = 0;
  #held = 0;
  /** The text field that is being read. Undefined inside a file. */
  #field: PartHead | undefined;
  #text = new Uint8Array(0);
  #textLength = 0;

  constructor(contentType: string, limits: FormLimits) {
    this.#splitter = new MultipartSplitter(contentType);
    this.#charset = declaredCharset(contentType) ?? "utf-8";
    this.#limits = limits;
  }

  /** How much text it has taken, which stays in memory. */
  get heldBytes(): number {
    return this.#held;
  }

  /** The events that one more chunk completes. */
  *push(chunk: Uint8Array): Generator<FormEvent> {
    for (const piece of this.#splitter.push(chunk)) {
      if (piece.kind === "head") {
        const { name, filename, type } = this.#begin(piece.bytes);
        if (filename !== undefined) yield { kind: "file", name, filename, type };
      } else if (this.#field === undefined) yield piece;
      else if (piece.kind === "data") this.#gather(piece.bytes);
      else yield this.#endField(this.#field);
    }
  }

  /** Throws unless the form is complete. */
  end(): void {
    this.#splitter.end();
    for (const [field, bytes] of this.#undecoded) {
      field.value = decodeField(field.name, bytes, this.#fallback ?? "utf-8");
    }
  }

  #begin(bytes: Uint8Array): PartHead {
    const { maxParts } = this.#limits;
    if (++this.#parts > maxParts) {
      throw new HttpError(413, `Cannot read the form: it has more than ${maxParts} parts`);
    }
    const legacy = isUtf8(this.#charset) ? this.#fallback : undefined;
    const head = parsePartHead(bytes, legacy ?? this.#charset);
    this.#hold(Buffer.byteLength(head.name + (head.filename ?? "")));
    this.#field = head.filename === undefined ? head : undefined;
    this.#textLength = 0;
    return head;
  }

  #hold(bytes: number): void {
    const { maxFieldBytes } = this.#limits;
    if ((this.#held += bytes) <= maxFieldBytes) return;
    throw new HttpError(
      413,
      `Cannot read the form: its fields are over the limit of ${maxFieldBytes} bytes`,
    );
  }

  #gather(bytes: Uint8Array): void {
    this.#hold(bytes.length);
    const length = this.#textLength + bytes.length;
    if (length > this.#text.length) {
      const larger = new Uint8Array(Math.max(length, this.#text.length * 2));
      larger.set(this.#text);
      this.#text = larger;
    }
    this.#text.set(bytes, this.#textLength);
    this.#textLength = length;
  }

  #endField({ name, type }: PartHead): FormField {
    const field: FormField = { kind: "field", name, value: "" };
    const bytes = this.#text.subarray(0, this.#textLength);
    const own = declaredCharset(type);
    try {
      field.value = decodeField(name, bytes, own ?? this.#charset);
    } catch (error) {
      if (own !== undefined || !isUtf8(this.#charset) || readMark(bytes)) throw error;
      this.#undecoded.push([field, bytes.slice()]);
    }
    if (field.value !== "" && /^(_charset_|charset)$/i.test(name)) this.#takeCharset(field);
    return field;
  }

  /** `_charset_` is the HTML standard's field, and `charset` is that of some payment providers. */
  #takeCharset({ name, value }: FormField): void {
    const charset = value.toLowerCase();
    const isStandard = name === "_charset_";
    if (isStandard) this.#charset = charset;
    // Almost any bytes pass for UTF-16, and no sender that names it in a field means it.
    if (/^(utf-?16|ucs|unicode)/.test(charset)) return;
    if (isStandard || this.#fallback === undefined) this.#fallback = charset;
  }
}

/** Parses a multipart form into memory. Its files keep the chunks, which must not change. */
export async function parseMultipart(
  chunks: AsyncIterable<Uint8Array> | Iterable<Uint8Array>,
  contentType: string,
): Promise<FormData> {
  const parser = new FormParser(contentType, {
    maxParts: MAX_FORM_FIELDS,
    maxFieldBytes: Infinity,
  });
  const entries: { name: string; value: string | File }[] = [];
  let file!: FormEvent & { kind: "file" };
  let content: Uint8Array<ArrayBuffer>[] = [];
  for await (const chunk of chunks) {
    for (const event of parser.push(chunk)) {
      if (event.kind === "field") entries.push(event);
      else if (event.kind === "file") [file, content] = [event, []];
      else if (event.kind === "data") content.push(event.bytes as Uint8Array<ArrayBuffer>);
      else {
        const { name, filename, type = "text/plain" } = file;
        entries.push({ name, value: new File(content, filename, { type }) });
      }
    }
  }
  parser.end();
  const form = new FormData();
  for (const { name, value } of entries) form.append(name, value);
  return form;
}
