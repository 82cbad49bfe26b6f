import { fileURLToPath } from "node:url";

export default {
  root: fileURLToPath(new URL("./public", import.meta.url)),
  // The page uses no npm package, so Vite needs no cache of them.
  optimizeDeps: { noDiscovery: true },
  resolve: {
    // Vite resolves every import itself. In your own app, write "@porch/porch/client" here.
    alias: { "/_bridge/client.js": fileURLToPath(new URL("../../client/mod.ts", import.meta.url)) },
  },
};
