import { apiDocs, auth, controllers, logger, Router, secureHeaders, serveDir } from "@porch/porch";
import { DeviceController } from "./controllers/devices.ts";
import { FileController } from "./controllers/files.ts";
import { ProductController } from "./controllers/products.ts";
import { COOKIE, SessionController } from "./controllers/session.ts";
import { describeEnvelope, envelope } from "./envelope.ts";
import { type Accounts, ROLES } from "./services/accounts.ts";
import type { Devices } from "./services/devices.ts";
import type { Files } from "./services/files.ts";
import type { Products } from "./services/products.ts";

interface Services {
  accounts: Accounts;
  devices: Devices;
  files: Files;
  products: Products;
}

export function createApp({ accounts, devices, files, products }: Services): Router {
  const api = new Router()
    .use(envelope, auth(accounts.sessions, { public: ["/login"], cookie: COOKIE, roles: ROLES }))
    .mount(
      "/",
      controllers(
        new SessionController(accounts),
        new DeviceController(devices),
        new ProductController(products),
        new FileController(files),
      ),
    );

  // The two pages hold no data, so they are open to all.
  return new Router()
    .use(logger(), secureHeaders({ contentSecurityPolicy: "default-src 'self'" }))
    .mount("/api", api)
    .mount("/docs", apiDocs(api, { title: "Plant console", version: "1", edit: describeEnvelope }))
    .get("/*", serveDir(new URL("./public", import.meta.url)));
}
