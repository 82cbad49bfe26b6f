// A page that imports its host's API type, under the tsconfig of Vite's TypeScript template.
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

export const VITE_PROJECT = {
  "index.html": '<script type="module" src="/src/main.ts"></script>',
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
};
