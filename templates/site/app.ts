import { Channel, html, HttpError, Router, serveDir } from "@porch/porch";

/** What public/page.js receives. */
export interface Message {
  text: string;
}

// Replace this with your database.
const messages: Message[] = [];
const news = new Channel<Message>();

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
        <script type="module" src="/page.js"></script>
      </head>
      <body>
        <h1>Guest book</h1>
        <form method="post" action="/messages">
          <input name="text" aria-label="Message" maxlength="500" required>
          <button>Sign</button>
        </form>
        <ul>${messages.map(({ text }) => html`<li>${text}</li>`)}</ul>
      </body>
    </html>
  `;

export const app = new Router()
  .get("/", home)
  .get("/news", news.sse)
  .post("/messages", async (ctx) => {
    const text = (await ctx.readForm()).get("text");
    if (typeof text !== "string" || text.length === 0 || text.length > 500) {
      throw new HttpError(422, "Write a message of up to 500 characters");
    }
    messages.unshift({ text });
    messages.splice(100);
    news.publish({ text });
    return ctx.redirect("/", 303);
  })
  .get("/*", serveDir(new URL("./public", import.meta.url)));
