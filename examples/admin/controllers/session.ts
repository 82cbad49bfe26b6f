import { controller, endpoint, HttpError, rateLimit, tokenOf } from "@porch/porch";
import { z } from "zod";
import type { Accounts } from "../services/accounts.ts";

/** Cookies ignore ports, so a common name would collide with other programs on localhost. */
export const COOKIE = "admin_session";

const body = z.object({ name: z.string().trim().toLowerCase(), password: z.string() });
const limit = rateLimit({ limit: 10, windowMs: 60_000 });

@controller()
export class SessionController {
  constructor(private readonly accounts: Accounts) {}

  login = endpoint("POST", "/login", { body }, limit, async (ctx) => {
    const user = await this.accounts.check(ctx.input.body.name, ctx.input.body.password);
    const headers = { "www-authenticate": 'Bearer realm="api"' };
    if (!user) throw new HttpError(401, "The name or the password is wrong", { headers });
    const token = await this.accounts.sessions.create(user);
    // The page relies on the cookie. Scripts send the token as "Authorization: Bearer".
    ctx.cookies.set(COOKIE, token, { maxAgeMs: this.accounts.sessions.ttlMs });
    return { user, token };
  });

  logout = endpoint("POST", "/logout", {}, async (ctx) => {
    await this.accounts.sessions.revoke(tokenOf(ctx));
    ctx.cookies.delete(COOKIE);
  });

  me = endpoint("GET", "/me", {}, (ctx) => ctx.user);
}
