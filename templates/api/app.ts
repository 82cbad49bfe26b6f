import { apiDocs, endpoints, Router } from "@porch/porch";
import { api } from "./api.ts";

export const app = new Router()
  .mount("/api", endpoints(api))
  .get("/", (ctx) => ctx.redirect("/docs"));
app.mount("/docs", apiDocs(app, { title: "Tasks", version: "1.0" }));
