import { type Context, controller, HttpError, rateLimit, route, tokenOf } from "@porch/porch";
import type { Accounts } from "../services/accounts.ts";

/** Cookies ignore ports, so a common name would collide with other programs on localhost. */
export const COOKIE = "admin_session";

@controller()
export class SessionController {
  constructor(private readonly accounts: Accounts) {}

  @route("POST", "/login", rateLimit({ limit: 10, windowMs: 60_000 }))
  async login(ctx: Context) {
    const { name, password } = await ctx.readJson() ?? {};
    if (typeof name !== "string" || typeof password !== "string") {
      throw new HttpError(422, "Send a name and a password");
    }
    const user = await this.accounts.check(name.trim().toLowerCase(), password);
    if (!user) {
      const headers = { "www-authenticate": 'Bearer realm="api"' };
      throw new HttpError(401, "The name or the password is wrong", { headers });
    }
    const { sessions } = this.accounts;
    const token = await sessions.create(user);
    // The page relies on the cookie. Scripts send the token as "Authorization: Bearer".
    ctx.cookies.set(COOKIE, token, { maxAgeMs: sessions.ttlMs });
    return { user, token };
  }

  @route("POST", "/logout")
  async logout(ctx: Context) {
    await this.accounts.sessions.revoke(tokenOf(ctx));
    ctx.cookies.delete(COOKIE);
  }

  @route("GET", "/me")
  me(ctx: Context) {
    return ctx.user;
  }
}
