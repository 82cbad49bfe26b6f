import assert from "node:assert/strict";
import { existsSync, symlinkSync } from "node:fs";
import { join } from "node:path";
import { test } from "node:test";
import {
  Router,
  serveDir,
  type ServeDirOptions,
  serveFile,
  type ServeFileOptions,
} from "@porch/porch";
import { folder, start, until } from "../0.1.0/support.ts";

test("0.2.0: extensions, followLinks and temporary", async () => {
  using dir = folder({ "site/about.html": "about", "nas/a.txt": "a", "report.csv": "1,2" });
  symlinkSync(join(dir.path, "nas"), join(dir.path, "site/nas"), "junction");
  const report = join(dir.path, "report.csv");
  const options = { extensions: [".html"], followLinks: true } satisfies ServeDirOptions;
  const app = new Router()
    .get("/report", (ctx) => serveFile(ctx, report, { temporary: true } satisfies ServeFileOptions))
    .get("/*", serveDir(join(dir.path, "site"), options));
  await using server = await start(app);
  for (const [path, text] of [["/about", "about"], ["/nas/a.txt", "a"], ["/report", "1,2"]]) {
    assert.equal(await (await fetch(server.url + path)).text(), text);
  }
  await until(() => !existsSync(report));
});
