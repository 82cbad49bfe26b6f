// A programmer's mistakes, which must never pass in silence.
import assert from "node:assert/strict";
import { test } from "node:test";
import { auth, Jwt, permit, Router, Sessions, staticToken } from "../../mod.ts";
import { assertChecksOptions } from "../support/mistakes.ts";

const secret = "s".repeat(32);

test("an option that does not exist throws, with the ones that do", async () => {
  await assertChecksOptions({
    auth: (options) => auth(staticToken(secret), options),
    Jwt: (options) => new Jwt(options),
    Sessions: (options) => new Sessions(options),
    sign: (options) => new Jwt({ secret }).sign({}, options),
  });
});

test("an expiry in milliseconds is refused", async () => {
  await assert.rejects(new Jwt({ secret }).sign({ exp: Date.now() }), /"exp" in seconds/);
});

test("a guard after its handler throws", () => {
  assert.throws(() => new Router().get("/", () => "secret", permit("a")), /handler last/);
});
