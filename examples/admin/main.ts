import { join } from "node:path";
import process from "node:process";
import { parseArgs } from "node:util";
import { serve } from "@porch/porch";
import { createApp } from "./app.ts";
import { Accounts } from "./services/accounts.ts";
import { openDatabase } from "./services/database.ts";
import { Devices } from "./services/devices.ts";
import { Files } from "./services/files.ts";
import { Products } from "./services/products.ts";

const { values: flags } = parseArgs({
  options: {
    "port": { type: "string", default: "8080" },
    "data": { type: "string", default: join(import.meta.dirname!, "data") },
    "new-passwords": { type: "boolean" },
    "trust-proxy": { type: "string", multiple: true },
    "allow-host": { type: "string", multiple: true },
  },
});

const database = openDatabase(flags.data);
const accounts = new Accounts(database);
const devices = new Devices();
const app = createApp({
  accounts,
  devices,
  products: new Products(database),
  files: new Files(join(flags.data, "files")),
});

if (accounts.isEmpty || flags["new-passwords"]) {
  console.log("Keep these passwords. They are shown only this once:");
  for (const { name, password } of await accounts.reset()) console.log(`  ${name}: ${password}`);
}

const server = await serve(app, {
  port: Number(flags.port),
  findPort: true,
  trustProxy: flags["trust-proxy"],
  allowedHosts: flags["allow-host"],
});
const simulation = setInterval(() => devices.simulate(), 8000);
console.log(`The console is at ${server.url}, and the docs of its API at ${server.url}/docs`);

for (const signal of ["SIGINT", "SIGTERM"]) {
  process.once(signal, async () => {
    clearInterval(simulation);
    await server.stop();
    database.close();
  });
}
