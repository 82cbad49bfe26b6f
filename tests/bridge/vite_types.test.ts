// A page that imports its host's API type, under the tsconfig of Vite's TypeScript template.
import { mkdirSync, realpathSync, symlinkSync } from "node:fs";
import { join } from "node:path";
import { test } from "node:test";
import { isDeno, tempDir } from "../support/mod.ts";
import { copyLibrary, pack, ROOT, succeed } from "../support/packages.ts";

const compilerOptions = {
  target: "ES2022",
  module: "ESNext",
  lib: ["ES2022", "DOM", "DOM.Iterable"],
  types: ["vite/client"],
  moduleResolution: "bundler",
  moduleDetection: "force",
  allowImportingTsExtensions: true,
  verbatimModuleSyntax: true,
  erasableSyntaxOnly: true,
  skipLibCheck: true,
  noEmit: true,
  strict: true,
  noUnusedLocals: true,
  noUnusedParameters: true,
};

async function assertCompiles(t, install) {
  const cwd = tempDir(t, {
    "tsconfig.json": JSON.stringify({ compilerOptions, include: ["src"] }),
    "host.ts": `
      import { Bridge, dialogs, Router, serve } from "@porch/porch";
      const api = { dialogs, add: (a: number, b: number) => a + b };
      export type HostApi = typeof api;
      await serve(new Router().mount("/_bridge", new Bridge({ expose: api }).router));`,
    "src/main.ts": `
      import { connect } from "@porch/porch/client";
      import type { HostApi } from "../host.ts";
      const { remote } = connect<HostApi>();
      (await remote.dialogs.openFile({ title: "Open" })) satisfies string | null;
      // @ts-expect-error: the types are not lost on the way.
      remote.dialogs.openFile({ title: 1 });`,
  });
  const porch = join(cwd, "node_modules", "@porch", "porch");
  mkdirSync(porch, { recursive: true });
  symlinkSync(realpathSync(join(ROOT, "node_modules", "vite")), join(cwd, "node_modules", "vite"));
  await install(porch);
  await succeed(t, { cwd }, "node", join(ROOT, "node_modules/typescript/bin/tsc"));
}

// The result does not depend on the runtime, so one is enough.
test("a Vite project compiles with Porch from the tarball", { skip: !isDeno }, async (t) => {
  const tarball = await pack(t);
  await assertCompiles(
    t,
    (cwd) => succeed(t, { cwd }, "tar", "xzf", tarball, "--strip-components=1"),
  );
});

test("a Vite project compiles with Porch from Git", { skip: !isDeno }, async (t) => {
  await assertCompiles(t, copyLibrary);
});
