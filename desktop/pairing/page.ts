import type { Context } from "../../context/types.ts";
import { challenge } from "../../http/credentials/bearer.ts";
import { html } from "../../http/html.ts";

export const MAX_NAME_LENGTH = 60;

/** What the page for an unpaired browser shows. */
export interface PairingForm {
  /** Where it is sent. */
  readonly action: string;
  /** Whether the link was an invitation, so that no code is needed. */
  readonly invited: boolean;
  readonly name: string;
  readonly problem?: string;
}

/** A first name for a device, which its user may change. */
export function guessName(userAgent = ""): string {
  return /iPhone|iPad|Android|Windows|Mac|Linux/.exec(
    userAgent.replace("Linux; Android", "Android"),
  )
    ?.[0] ?? "Browser";
}

/** A form that needs no script. Showing it uses nothing up, so a link preview is harmless. */
export function pairingPage(
  ctx: Context,
  { action, invited, name, problem }: PairingForm,
): Response {
  // deno-fmt-ignore
  const page = html`<!doctype html>
<html lang="en">
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta name="color-scheme" content="light dark">
<title>Pair this device</title>
<style>
  body { font: 1.125rem/1.5 system-ui; max-width: 22rem; margin: 3rem auto; padding: 0 1rem }
  label, input, button { display: block; box-sizing: border-box; width: 100%; font: inherit }
  label, button { margin-top: 1rem }
  input, button { padding: .6rem }
  [role=alert] { border-left: 4px solid #d33; padding-left: .75rem }
</style>
<h1>Pair this device</h1>
${problem && html`<p role="alert">${problem}</p>`}
<p>${invited
    ? "You have been invited to use this app from here."
    : "On the device that runs this app, ask for a pairing code. Scan it, or type it here."}</p>
<form method="post" action="${action}">
  <input type="hidden" name="form" value="${crypto.randomUUID()}">
  ${!invited && html`<label>Code
    <input name="code" inputmode="numeric" autocomplete="one-time-code" required autofocus></label>`}
  <label>This device's name
    <input name="name" value="${name}" maxlength="${MAX_NAME_LENGTH}" required></label>
  <button>Pair</button>
</form>
`;
  return ctx.html(page, {
    status: invited ? 200 : 401,
    headers: {
      ...!invited && challenge(),
      "cache-control": "no-store",
      "content-security-policy":
        "default-src 'none'; style-src 'unsafe-inline'; form-action 'self'; frame-ancestors 'none'",
      // Under "no-referrer", a browser would send our own form with the origin "null".
      "referrer-policy": "same-origin",
    },
  });
}
