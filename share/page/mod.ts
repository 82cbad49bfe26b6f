import type { Context } from "../../context/types.ts";
import { HttpError, quote } from "../../http/errors.ts";
import type { Listing } from "../listing_types.ts";
import { renderDocument } from "./document.ts";
import { ASSETS_VERSION, SCRIPT, STYLE } from "./page_assets.ts";

/** Scripts and styles go by nonce, because 'self' would admit the share's own files too. */
function contentSecurityPolicy(nonce: string): string {
  return [
    "default-src 'none'",
    `script-src 'nonce-${nonce}'`,
    `style-src 'nonce-${nonce}'`,
    "img-src 'self' data:",
    "media-src 'self'",
    "connect-src 'self'",
    "form-action 'self'",
    "frame-ancestors 'self'",
    "base-uri 'none'",
    "require-trusted-types-for 'script'",
  ].join("; ");
}

/** Answers with a folder's page. */
export function sendPage(ctx: Context, listing: Listing): Response {
  const nonce = crypto.randomUUID();
  return ctx.html(renderDocument(listing, nonce), {
    headers: {
      "content-security-policy": contentSecurityPolicy(nonce),
      // The script shows another folder in place only if its page is of the same version.
      "porch-page": ASSETS_VERSION,
    },
  });
}

/** Answers with the page's script or style. Their names change with their content. */
export function sendAsset(ctx: Context, name: string): Response {
  const isScript = name === `${ASSETS_VERSION}.js`;
  if (!isScript && name !== `${ASSETS_VERSION}.css`) {
    throw new HttpError(404, `Cannot find ${quote(name)}: load the page again`);
  }
  return ctx.text(isScript ? SCRIPT : STYLE, {
    headers: {
      "content-type": `text/${isScript ? "javascript" : "css"}; charset=utf-8`,
      "cache-control": "max-age=31536000, immutable",
    },
  });
}
