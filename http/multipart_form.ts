import { HttpError, quote } from "./errors.ts";
import { parseParameters } from "./fields.ts";
import { MAX_FORM_FIELDS } from "./form.ts";
import { MultipartSplitter } from "./multipart.ts";
import { parsePartHead, type PartHead } from "./multipart_head.ts";
import { decodeText } from "./text.ts";

/** A whole text field, or a step of a file: its start, a run of its content, or its end. */
export type FormEvent =
  | { kind: "field"; name: string; value: string }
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

/** Reads `multipart/form-data` (RFC 7578) chunk by chunk. */
export class FormParser {
  readonly #splitter: MultipartSplitter;
  readonly #limits: FormLimits;
  #charset: string;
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

  /** The events that one more chunk completes. */
  *push(chunk: Uint8Array): Generator<FormEvent> {
    for (const piece of this.#splitter.push(chunk)) {
      if (piece.kind === "head") {
        const { name, filename, type } = this.#begin(piece.bytes);
        if (filename !== undefined) yield { kind: "file", name, filename, type };
      } else if (this.#field === undefined) yield piece;
      else if (piece.kind === "data") this.#gather(piece.bytes);
      else yield { kind: "field", name: this.#field.name, value: this.#decode(this.#field) };
    }
  }

  /** Throws unless the form is complete. */
  end(): void {
    this.#splitter.end();
  }

  #begin(bytes: Uint8Array): PartHead {
    const { maxParts } = this.#limits;
    if (++this.#parts > maxParts) {
      throw new HttpError(413, `Cannot read the form: it has more than ${maxParts} parts`);
    }
    const head = parsePartHead(bytes, this.#charset);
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

  #decode({ name, type }: PartHead): string {
    try {
      const bytes = this.#text.subarray(0, this.#textLength);
      const value = decodeText(bytes, declaredCharset(type) ?? this.#charset);
      if (name === "_charset_" && value !== "") this.#charset = value.toLowerCase();
      return value;
    } catch (error) {
      const { status, message } = error as HttpError;
      throw new HttpError(status, message.replace("the body", () => `field ${quote(name)}`));
    }
  }
}

/** Parses a multipart form that is in memory already. */
export function parseMultipart(body: Uint8Array, contentType: string): FormData {
  const parser = new FormParser(contentType, {
    maxParts: MAX_FORM_FIELDS,
    maxFieldBytes: Infinity,
  });
  const form = new FormData();
  let file!: FormEvent & { kind: "file" };
  let content: Uint8Array<ArrayBuffer>[] = [];
  for (const event of parser.push(body)) {
    if (event.kind === "field") form.append(event.name, event.value);
    else if (event.kind === "file") [file, content] = [event, []];
    else if (event.kind === "data") content.push(event.bytes as Uint8Array<ArrayBuffer>);
    else {
      const { name, filename, type = "text/plain" } = file;
      form.append(name, new File(content, filename, { type }));
    }
  }
  parser.end();
  return form;
}
