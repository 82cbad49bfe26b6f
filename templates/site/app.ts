import { Bridge, html, HttpError, LiveValue, Router, serveDir } from "@porch/porch";

// Open pages follow this list. Load it from your database, and save to that too.
const messages = new LiveValue<string[]>([]);
const api = { messages: () => messages };
export type Api = typeof api;

/** `html` escapes every value, so a message cannot add markup. */
const home = () =>
  html`
    <!DOCTYPE html>
    <html lang="en">
      <head>
        <meta charset="utf-8">
        <meta name="viewport" content="width=device-width">
        <title>Guest book</title>
        <link rel="stylesheet" href="/style.css">
        <script type="importmap">{ "imports": { "@porch/porch/client": "/_bridge/client.js" } }</script>
        <script type="module" src="/page.js"></script>
      </head>
      <body>
        <h1>Guest book</h1>
        <form method="post" action="/messages">
          <input name="text" aria-label="Message" maxlength="500" required>
          <button>Sign</button>
        </form>
        <ul>${messages.value.map((text) => html`<li>${text}</li>`)}</ul>
      </body>
    </html>
  `;

export const app = new Router()
  .get("/", home)
  .mount("/_bridge", new Bridge({ expose: api, maxMessageBytes: 1024 * 1024 }).router)
  .post("/messages", async (ctx) => {
    const text = (await ctx.readForm()).get("text");
    if (typeof text !== "string" || text.length === 0 || text.length > 500) {
      throw new HttpError(422, "Write a message of up to 500 characters");
    }
    messages.update((older) => [text, ...older].slice(0, 100));
    return ctx.redirect("/", 303);
  })
  .get("/*", serveDir(new URL("./public", import.meta.url)));
