import assert from "node:assert/strict";
import { test } from "node:test";
import { existsSync, readFileSync } from "node:fs";
import { join } from "node:path";
import process from "node:process";
import {
  type AppWindow,
  LaunchGuard,
  type LaunchGuardOptions,
  openWindow,
  Router,
  type WindowOptions,
} from "@porch/porch";
import { folder, start, until } from "./support.ts";

test("0.1.0: a launch guard admits the browser that has its URL", async () => {
  const guard = new LaunchGuard({ public: ["/open"] } satisfies LaunchGuardOptions);
  await using site = await start(new Router().use(guard.middleware).get("/*", () => "in"));
  assert.deepEqual([await site.status("/open"), await site.status("/app")], [200, 403]);
  const launch = await fetch(guard.launchUrl(`${site.url}/app`), { redirect: "manual" });
  await launch.text();
  const cookie = launch.headers.getSetCookie().map((line) => line.split(";")[0]).join("; ");
  assert.equal(await site.text("/app", { headers: { cookie } }), "in");
});

// A shell script stands in for the browser, and writes down its arguments.
test(
  "0.1.0: openWindow starts and ends a browser",
  { skip: process.platform === "win32" },
  async () => {
    using dir = folder({
      browser: '#!/bin/sh\nprintf "%s\\n" "$@" > "$0.tmp"\nmv "$0.tmp" "$0.args"\nexec sleep 30\n',
    });
    const browser = join(dir.path, "browser");
    const profileDir = join(dir.path, "profile");
    const opened: AppWindow = await openWindow(
      "http://127.0.0.1:8080/",
      {
        browser,
        args: ["--mute-audio"],
        profileDir,
        size: { width: 640, height: 480 },
      } satisfies WindowOptions,
    );
    try {
      await until(() => existsSync(`${browser}.args`));
      const args = readFileSync(`${browser}.args`, "utf8").split("\n");
      for (
        const arg of [
          "--app=http://127.0.0.1:8080/",
          "--mute-audio",
          `--user-data-dir=${profileDir}`,
          "--window-size=640,480",
        ]
      ) assert.ok(args.includes(arg), arg);
      assert.equal(opened.isApp, true);
    } finally {
      await opened.close();
    }
    await opened.closed;
  },
);
