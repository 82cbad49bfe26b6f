import { shareClass } from "../util/traits.ts";

const ESCAPES: Record<string, string> = {
  "&": "&amp;",
  "<": "&lt;",
  ">": "&gt;",
  '"': "&quot;",
  "'": "&#39;",
};

/** Text as it must be written between tags, or in a quoted attribute. */
export function escapeHtml(text: string): string {
  return text.replace(/[&<>"']/g, (character) => ESCAPES[character]!);
}

/** Markup that is safe to send as it is. A handler that returns one answers with `text/html`. */
export class Html {
  readonly #markup: string;

  static {
    shareClass(this, "Html");
  }

  /** Takes markup on trust. Programs use {@linkcode html} or `html.raw`. */
  constructor(markup: string) {
    this.#markup = markup;
  }

  /** The markup. */
  toString(): string {
    return this.#markup;
  }

  /** The markup, so that it can be a member of a JSON reply. */
  toJSON(): string {
    return this.#markup;
  }
}

/** The type of {@linkcode html}. */
export interface HtmlTag {
  /** Makes markup from a template, with its values escaped. */
  (strings: TemplateStringsArray, ...values: unknown[]): Html;
  /** Marks text as markup, so that it is not escaped. Never pass it a user's text. */
  raw(markup: string): Html;
}

function markupOf(value: unknown): string {
  if (value === undefined || value === null || value === false) return "";
  if (value instanceof Html) return value.toString();
  if (typeof value === "object" && Symbol.iterator in value) {
    return Array.from(value as Iterable<unknown>, markupOf).join("");
  }
  if (value instanceof Promise) {
    throw new TypeError("Cannot write a promise as HTML: await it first");
  }
  return escapeHtml(String(value));
}

/** A tag with an attribute whose value has no quotes and holds a NUL, which stands for a `${…}`. */
const UNQUOTED = /<[a-z](?:"[^"]*"|'[^']*'|[^"'<>])*?([\w:-]+)\s*=\s*[^\s"'<>]*\0/i;
const checkedTemplates = new WeakSet<TemplateStringsArray>();

function checkTemplate(strings: TemplateStringsArray): void {
  if (!Array.isArray(strings?.raw)) {
    throw new TypeError(
      "Cannot call html as a function: write html`<p>…</p>`, or html.raw(markup)",
    );
  }
  // With no quotes, a space in the value would start another attribute.
  const name = UNQUOTED.exec(strings.join("\0"))?.[1];
  if (name) throw new TypeError(`Cannot escape the attribute ${name}: put its value in quotes`);
  checkedTemplates.add(strings);
}

function fill(strings: TemplateStringsArray, ...values: unknown[]): Html {
  if (!checkedTemplates.has(strings)) checkTemplate(strings);
  // A part with a backslash that is no valid escape, as in "C:\users", has only its raw form.
  const parts = strings.raw.map((raw, index) => strings[index] ?? raw);
  return new Html(
    parts.reduce((markup, part, index) => markup + markupOf(values[index - 1]) + part),
  );
}

/**
 * A template tag that escapes its values. Templates nest, lists are joined, and `null`, `undefined`
 * and `false` write nothing. Return the result from a handler, or give it to `ctx.html`.
 *
 * ```ts
 * import { html, Router } from "@porch/porch/router";
 *
 * new Router().get("/hello/:name", (ctx) => html`<h1>Hello, ${ctx.params.name}</h1>`);
 * ```
 */
export const html: HtmlTag = Object.assign(fill, {
  raw: (markup: string) => new Html(`${markup}`),
});
