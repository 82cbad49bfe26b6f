import { serveZip } from "../../share/mod.ts";
import { Router } from "../../mod.ts";
import { start } from "./mod.ts";

/** A server that answers every request with a zip of `entries`. */
export const startZip = (t, entries, options) =>
  start(t, new Router().on(["GET", "POST"], "/", (ctx) => serveZip(ctx, entries, options)));
