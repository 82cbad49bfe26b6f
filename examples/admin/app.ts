import { apiDocs, auth, Bridge, controllers, logger, permit, Router } from "@porch/porch";
import { secureHeaders, serveDir } from "@porch/porch";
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
  // The page follows these over one socket, and changes them through the controllers.
  const feeds = {
    devices: () => devices.all,
    alarms: () => devices.alarms,
    products: () => products.all,
    files: () => files.refresh(),
  };
  // With recheckMs, a socket or a stream ends when its session does.
  const rules = { public: ["/login"], cookie: COOKIE, roles: ROLES, recheckMs: 10_000 };
  const api = new Router()
    .use(envelope, auth(accounts.sessions, rules))
    .use("/live", permit("device.view", "product.view", "file.view"))
    .mount("/live", new Bridge({ expose: feeds }).router)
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
