// The admin example, with the routes that it lacks for a whole deployment: a socket, tus and a folder.
import { join } from "node:path";
import process from "node:process";
import { auth, resumableUploads, serve, serveDir, WebSocketHub } from "@porch/porch";
import { createApp } from "../../examples/admin/app.ts";
import { COOKIE } from "../../examples/admin/controllers/session.ts";
import { Accounts } from "../../examples/admin/services/accounts.ts";
import { openDatabase } from "../../examples/admin/services/database.ts";
import { Devices } from "../../examples/admin/services/devices.ts";
import { Files } from "../../examples/admin/services/files.ts";
import { Products } from "../../examples/admin/services/products.ts";

const [data, trusted] = process.argv.slice(2);
const database = openDatabase(data);
const accounts = new Accounts(database);
const signedIn = auth(accounts.sessions, { cookie: COOKIE, recheckMs: 10_000 });
const hub = new WebSocketHub({
  onMessage: (client, text) => client.send(`${client.user.name}: ${text}`),
});
const app = createApp({
  accounts,
  devices: new Devices(),
  products: new Products(database),
  files: new Files(join(data, "files")),
})
  .get("/seen", (ctx) => ({ ip: ctx.ip, url: ctx.url.href }))
  .get("/socket", signedIn, hub.upgrade)
  .use("/uploads", signedIn)
  .mount(
    "/uploads",
    resumableUploads({
      dir: join(data, "uploads"),
      onComplete: ({ path }) => console.log(`Uploaded ${path}`),
    }),
  )
  .get("/help/*", serveDir(join(data, "help")));

for (const { name, password } of await accounts.reset()) console.log(`${name}: ${password}`);
const server = await serve(app, {
  port: 0,
  trustProxy: [trusted],
  allowedHosts: ["example.test"],
  engine: process.env.PORCH_ENGINE || undefined,
});
console.log(server.url);
