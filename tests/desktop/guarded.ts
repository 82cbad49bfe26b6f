import { LaunchGuard, Router } from "../../mod.ts";
import { start } from "../support/mod.ts";

/** A server behind a launch guard, with its `guard` and `app`. */
export async function guarded(t, options) {
  const guard = new LaunchGuard(options);
  const app = new Router().use(guard.middleware)
    .get("/", (ctx) => ctx.html("<title>Shell</title>"))
    .get("/api/secret", () => "42");
  return Object.assign(await start(t, app), { guard, app });
}
