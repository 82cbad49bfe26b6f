/** Text as it must be written between tags, or in a quoted attribute. */
export declare function escapeHtml(text: string): string;
/** Markup that is safe to send as it is. A handler that returns one answers with `text/html`. */
export declare class Html {
    #private;
    /** Takes markup on trust. Programs use {@linkcode html} or `html.raw`. */
    constructor(markup: string);
    /** The markup. */
    toString(): string;
    /** The markup, so that it can be a member of a JSON reply. */
    toJSON(): string;
}
/** The type of {@linkcode html}. */
export interface HtmlTag {
    /** Makes markup from a template, with its values escaped. */
    (strings: TemplateStringsArray, ...values: unknown[]): Html;
    /** Marks text as markup, so that it is not escaped. Never pass it a user's text. */
    raw(markup: string): Html;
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
export declare const html: HtmlTag;
