import { inflate } from "../context/inflate.ts";
import { parseContentEncoding } from "../http/body/content_encoding.ts";
import { escapeHtml } from "../http/html.ts";

/** Middleware may have compressed the document on its way out. */
async function readProblem(response: Response): Promise<unknown> {
  const [coding] = parseContentEncoding(response.headers.get("content-encoding")).codings;
  if (coding === undefined) return await response.json();
  const chunks = await Array.fromAsync(inflate([await response.bytes()], coding));
  return JSON.parse(Buffer.concat(chunks).toString());
}

/**
 * A page that says what a problem document says, for a person. Any other response, such as one that
 * middleware put in its place, stays as it is.
 */
export async function toErrorPage(response: Response): Promise<Response> {
  const { status } = response;
  const headers = new Headers(response.headers);
  if (headers.get("content-type") !== "application/problem+json") return response;
  let problem: { title?: unknown; detail?: unknown };
  try {
    problem = Object(await readProblem(response.clone() as Response));
  } catch {
    return response; // It was altered.
  }
  const title = escapeHtml(`${status} ${problem.title ?? ""}`);
  const detail = problem.detail === problem.title ? "" : escapeHtml(`${problem.detail ?? ""}`);
  const page = new TextEncoder().encode(`<!doctype html>
<html lang="en">
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta name="color-scheme" content="light dark">
<title>${title}</title>
<body style="font: 1rem/1.5 system-ui; max-width: 40rem; margin: 4rem auto; padding: 0 1rem; overflow-wrap: anywhere">
<h1>${title}</h1>
<p>${detail}</p>
`);
  headers.delete("content-encoding");
  headers.set("content-type", "text/html;charset=utf-8");
  headers.set("content-length", String(page.length));
  // Or a cache could hand this page to a program.
  headers.set("cache-control", "no-store");
  return new Response(page, { status, headers });
}
