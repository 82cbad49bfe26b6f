import { auth } from "../../auth/auth.ts";
import { Sessions } from "../../auth/sessions.ts";
import type { Verifier } from "../../auth/verifier.ts";
import type { Context } from "../../context/types.ts";
import { toPath } from "../../files/names.ts";
import { HttpError } from "../../http/errors.ts";
import { localUrlWithout } from "../../http/query.ts";
import { enforceOriginPolicy } from "../../routing/cross_origin.ts";
import { wrapMiddleware } from "../../routing/traits.ts";
import type { Middleware, Next } from "../../routing/types.ts";
import { checkOptions, show } from "../../util/options.ts";
import { DeviceStore, type PairedDevice } from "./device_store.ts";
import { Invitations } from "./invitations.ts";
import { guessName, MAX_NAME_LENGTH, pairingPage } from "./page.ts";

export type { PairedDevice };

/** Options of {@linkcode Pairing}. */
export interface PairingOptions {
  /**
   * Keeps the devices over a restart. It holds no usable secret, and belongs to one process. Default:
   * they are kept in memory.
   */
  file?: string | URL;
}

/** What {@linkcode Pairing.invite} gives. It pairs one device, by the link or by the code. */
export interface Invitation {
  /** The link to open on the device. Show it with `qrCode`. */
  readonly url: string;
  /** Eight digits, to type on the page that an unpaired browser gets. */
  readonly code: string;
  /** Ten minutes from now, in milliseconds since 1970. */
  readonly expiresAt: number;
}

const PARAMETER = "porch_pair";
/** The longest that browsers keep a cookie. */
const PAIRED_MS = 400 * 24 * 3_600_000;
const MAX_FORM_BYTES = 4096;
const USED_LINK = "This link has been used, or has expired. Ask for a new one.";
const WRONG_CODE = "That code is wrong or has expired. After five wrong codes, ask for a new one.";

/** A request's own URL on this host, with this value for our parameter, or without it. */
function ownUrl({ url }: Context, value?: string): string {
  const rest = localUrlWithout(url, PARAMETER);
  if (value === undefined) return rest;
  return `${rest}${rest.includes("?") ? "&" : "?"}${PARAMETER}=${value}`;
}

/**
 * Lets phones and other browsers on the network in, once each has scanned or typed a code that the
 * host shows. A device stays paired for 400 days, or until it is revoked.
 *
 * ```ts no-run
 * import { Pairing, Router, serve } from "@porch/porch";
 *
 * const pairing = new Pairing({ file: "devices.json" });
 * const app = new Router().use(pairing.middleware).get("/", (ctx) => `Hello, ${ctx.user?.name}`);
 * await serve(app, { hostname: "0.0.0.0" });
 * console.log(pairing.invite("http://192.168.1.20:8080"));
 * ```
 */
export class Pairing {
  /**
   * Admits paired devices, as `ctx.user`. Any other browser gets a page that asks for a code, and any
   * other request 401.
   */
  readonly middleware: Middleware;
  readonly #invitations = new Invitations();
  readonly #store: DeviceStore;
  readonly #sessions: Sessions;
  readonly #cookie: string;
  readonly #signIn: Middleware;
  #announceRevoked!: Parameters<NonNullable<Verifier["onRevoke"]>>[0];

  /** Reads the file, and throws if it is there but cannot be read. */
  constructor(options: PairingOptions = {}) {
    checkOptions("Pairing", options, ["file"]);
    const { file } = options;
    if (file !== undefined && !(file instanceof URL) && (typeof file !== "string" || file === "")) {
      throw new TypeError(`Cannot use ${show(file)} as file: pass a path`);
    }
    this.#store = new DeviceStore(file && toPath(file));
    this.#sessions = new Sessions({ store: this.#store, ttlMs: PAIRED_MS });
    // Browsers share a host's cookies among its ports, so each program needs a name of its own.
    this.#cookie = `porch_device_${this.#store.hostId}`;
    const verifier: Verifier = {
      verify: (token) => this.#sessions.verify(token),
      onRevoke: (listener) => this.#announceRevoked = listener,
    };
    this.#signIn = auth(verifier, { cookie: this.#cookie, recheckMs: 60_000 });
    this.middleware = wrapMiddleware(this.#signIn, (ctx, next) => this.#answer(ctx, next));
  }

  /**
   * Makes a link and a code, which pair one device. `baseUrl` is a page under the middleware, as that
   * device reaches it: see `networkUrls`. Five wrong codes void the invitation.
   */
  invite(baseUrl: string | URL): Invitation {
    const url = URL.parse(String(baseUrl));
    if (!url || !/^https?:$/.test(url.protocol)) {
      throw new TypeError(
        `Cannot invite a device to ${show(baseUrl)}: pass a URL like "http://192.168.1.20:8080"`,
      );
    }
    const { key, code, expiresAt } = this.#invitations.create();
    url.search += `${url.search && "&"}${PARAMETER}=${key}`;
    return { url: url.href, code, expiresAt };
  }

  /** The devices that are paired, the oldest first. */
  devices(): PairedDevice[] {
    return this.#store.devices();
  }

  /**
   * Unpairs a device, and ends its sockets and streams at once. Resolves when the file has been
   * written, to false if there was no such device.
   */
  async revoke(id: string): Promise<boolean> {
    const wasPaired = this.#store.forget(id);
    this.#announceRevoked((_token, user) => user.id === id);
    await this.#store.save();
    return wasPaired;
  }

  async #answer(ctx: Context, next: Next): Promise<unknown> {
    const key = ctx.query(PARAMETER);
    const isOurs = key !== undefined && ["GET", "HEAD", "POST"].includes(ctx.method);
    try {
      // A device that is paired already leaves the invitation for another.
      const onward = (): Promise<Response> => Promise.resolve(ctx.redirect(ownUrl(ctx), 303));
      return await this.#signIn(ctx, isOurs ? onward : next);
    } catch (error) {
      if (!(error instanceof HttpError)) throw error;
      if (isOurs && ctx.method === "POST") return await this.#pair(ctx, key);
      if (isOurs || (ctx.method === "GET" && ctx.header("accept")?.includes("text/html"))) {
        const invited = key && this.#invitations.byKey(key) ? key : "";
        return this.#showForm(ctx, invited, key && !invited ? USED_LINK : undefined);
      }
      const why = "this device is not paired. Open the app's page in a browser to pair it";
      throw new HttpError(401, `Cannot accept the request: ${why}`, { headers: error.headers });
    }
  }

  #showForm(ctx: Context, key: string, problem?: string, name?: string): Response {
    name ??= guessName(ctx.header("user-agent"));
    return pairingPage(ctx, { action: ownUrl(ctx, key), invited: key !== "", name, problem });
  }

  async #pair(ctx: Context, key: string): Promise<Response> {
    // Or any site that someone on the network visits could void our invitations.
    enforceOriginPolicy(ctx);
    const form = new URLSearchParams(
      await new Response(ctx.readStream({ maxBytes: MAX_FORM_BYTES })).text(),
    );
    const formId = form.get("form") || crypto.randomUUID();
    const typedName = (form.get("name") ?? "").replace(/\p{Cc}/gu, " ").trim();
    const name = [...typedName].slice(0, MAX_NAME_LENGTH).join("") ||
      guessName(ctx.header("user-agent"));
    const invitation = key
      ? this.#invitations.byKey(key, formId)
      : this.#invitations.byCode(form.get("code") ?? "", formId);
    if (!invitation) return this.#showForm(ctx, "", key ? USED_LINK : WRONG_CODE, name);

    const device: PairedDevice = { id: crypto.randomUUID(), name, pairedAt: Date.now() };
    invitation.use ??= { formId, token: this.#sessions.create(device) };
    try {
      ctx.cookies.set(this.#cookie, await invitation.use.token, { maxAgeMs: PAIRED_MS });
    } catch (error) {
      invitation.use = undefined; // The file could not be written, so it may be tried again.
      throw error;
    }
    return ctx.redirect(ownUrl(ctx), 303);
  }
}
