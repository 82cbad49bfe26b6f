import assert from "node:assert/strict";
import { existsSync, mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import process from "node:process";
import { test } from "node:test";
import {
  type AppDirs,
  appDirs,
  type DesktopApp,
  desktopApp,
  type DesktopAppOptions,
  type Invitation,
  networkUrls,
  type OpenOptions,
  type PairedDevice,
  Pairing,
  type PairingOptions,
  type QrCode,
  qrCode,
  Router,
  serve,
  Sessions,
  type Shell,
  shell,
  type WindowBounds,
  type WindowOptions,
} from "@porch/porch";
import { folder, until } from "../0.1.0/support.ts";

const stored = JSON.parse(readFileSync(new URL("stored/data.json", import.meta.url), "utf8"));

test("0.3.0's paired devices still get in, until they are revoked", async () => {
  using dir = folder({ "devices.json": stored.pairingFile });
  const pairing = new Pairing({ file: join(dir.path, "devices.json") } satisfies PairingOptions);
  const app = new Router().use(pairing.middleware).get("/", (ctx) => ctx.user?.name);
  const visit = () => app.fetch("/", { headers: { cookie: stored.pairingCookie } });
  assert.equal(await (await visit()).text(), "Phone");
  const device: PairedDevice = pairing.devices()[0]!;
  assert.ok(device.pairedAt > 0);
  await pairing.revoke(device.id);
  assert.equal((await visit()).status, 401);

  const invitation: Invitation = pairing.invite("http://localhost/");
  assert.ok(invitation.code !== "" && invitation.expiresAt > Date.now());
  const code: QrCode = qrCode(invitation.url);
  assert.ok(code.svg.includes("<svg") && code.terminal.includes("\n"));
  await using server = await serve(app, { port: 0 });
  assert.deepEqual(networkUrls(server), []);
});

test("0.3.0's revocation of a user still ends the sessions from before it", async () => {
  const store = new Map<string, string>(stored.sessionStore);
  const sessions = new Sessions({ store, userId: (user) => user.id });
  assert.equal(await sessions.verify(stored.revokedToken), null);
  assert.deepEqual(await sessions.verify(stored.laterToken), { id: 7 });
});

test("0.3.0: shell refuses what it should not open", async () => {
  const own: Shell = shell;
  await assert.rejects(own.openUrl("file:///a"), TypeError);
  await assert.rejects(own.reveal(""), TypeError);
});

// A shell script stands in for a browser whose pipe a policy forbids, and writes down its arguments.
test(
  "0.3.0: an app opens with what it has stored",
  { skip: process.platform !== "linux" },
  async () => {
    using home = folder({
      browser:
        '#!/bin/sh\necho "DevTools remote debugging is disallowed by the system admin." >&2\necho "$@" > "$0.tmp"\nmv "$0.tmp" "$0.args"\nexec sleep 60\n',
    });
    for (const kind of ["CONFIG", "DATA", "CACHE"]) {
      process.env[`XDG_${kind}_HOME`] = join(home.path, kind);
    }
    const id = "test.porch.released";
    const dirs: AppDirs = appDirs(id);
    assert.deepEqual(
      [dirs.config, dirs.data, dirs.cache],
      ["CONFIG", "DATA", "CACHE"].map((kind) => join(home.path, kind, id)),
    );
    const state = join(dirs.data, "porch", "app.json");
    mkdirSync(join(state, ".."), { recursive: true });
    writeFileSync(state, JSON.stringify(stored.appState));

    const browser = join(home.path, "browser");
    const { onCloseRequested } = { onCloseRequested: () => true } satisfies WindowOptions;
    const app: DesktopApp = (await desktopApp(
      new Router().get("/*", () => "in"),
      {
        id,
        name: "Films",
        path: "/start",
        size: { width: 640, height: 480 },
        browser,
        args: ["--mute-audio"],
        public: ["/open"],
        insideOrigins: ["https://id.example.com"],
        onLaunch() {},
        onCloseRequested,
      } satisfies DesktopAppOptions,
    ))!;
    try {
      await until(() => existsSync(`${browser}.args`));
      const args = readFileSync(`${browser}.args`, "utf8");
      assert.ok(
        args.includes(`--app=http://127.0.0.1:${stored.appState.port}/start`) &&
          args.includes("--mute-audio"),
        args,
      );
      assert.ok(args.includes(`--user-data-dir=${join(app.dirs.data, "porch", "profile")}`), args);
      assert.equal(await (await fetch(`${app.url}/open`)).text(), "in");

      const window = app.windows[0]!;
      const bounds: WindowBounds = { x: 0, y: 0, width: 640, height: 480 };
      for (
        const control of [
          () => window.focus(),
          () => window.bounds(),
          () => window.setBounds(bounds),
        ]
      ) {
        await assert.rejects(control);
      }
    } finally {
      await app.quit();
    }
    await app.closed;
    await assert.rejects(
      app.open("/", { size: { width: 640, height: 480 }, onCloseRequested } satisfies OpenOptions),
    );
    const { port, windows } = JSON.parse(readFileSync(state, "utf8"));
    assert.deepEqual([port, windows], [stored.appState.port, stored.appState.windows]);
  },
);
