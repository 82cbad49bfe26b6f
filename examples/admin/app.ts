import {
  auth,
  controllers,
  HttpError,
  logger,
  Router,
  secureHeaders,
  serveDir,
} from "@porch/porch";
import { DeviceController } from "./controllers/devices.ts";
import { FileController } from "./controllers/files.ts";
import { ProductController } from "./controllers/products.ts";
import { COOKIE, SessionController } from "./controllers/session.ts";
import { envelope } from "./envelope.ts";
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
    )
    // Or the page's wildcard would take these, and answer with no envelope.
    .all("/*", (ctx) => {
      throw new HttpError(404, `There is nothing at ${ctx.path}`);
    });

  // The page holds no data, so it is open to all.
  const page = serveDir(new URL("./public", import.meta.url));

  return new Router()
    .use(logger(), secureHeaders({ contentSecurityPolicy: "default-src 'self'" }))
    .mount("/api", api)
    .get("/*", page);
}
