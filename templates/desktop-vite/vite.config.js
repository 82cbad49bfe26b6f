export default {
  root: "web",
  // Only this output goes into the executable, never the page's sources.
  build: { outDir: "../public", emptyOutDir: true },
  server: { host: "127.0.0.1" },
};
