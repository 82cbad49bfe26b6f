// An app that a test drives: driven_app.ts [ARGUMENTS], with its options as JSON in APP_OPTIONS.
// Each line of input is code to run here. Its result, and each event, is a line of JSON.
import process from "node:process";
import { createInterface } from "node:readline";
import * as porch from "../../mod.ts";

const print = (event) => console.log(`\n${JSON.stringify(event)}`);
const PAGE = `<body style="margin: 0"><a style="display: block; height: 100vh">Link</a>
<script type="module">
  import { connect } from "/_bridge/client.js";
  connect({ allowEvaluate: true });
</script>`;

const bridge = new porch.Bridge({ onConnect: () => print({ event: "page" }) });
const router = new porch.Router().mount("/_bridge", bridge.router)
  .get("/away", (ctx) => ctx.redirect(ctx.query("to")))
  .get("/*", (ctx) => ctx.html(PAGE));

const { asks, plain, ...options } = JSON.parse(process.env.APP_OPTIONS);
const scope = { porch, bridge };
if (asks) {
  options.onCloseRequested = () =>
    new Promise((answer, fail) => {
      Object.assign(scope, { answer, fail });
      print({ event: "asked" });
    });
}

if (plain) {
  scope.url = (await porch.serve(router, { port: 0 })).url;
  scope.options = options;
} else {
  const app = scope.app = await porch.desktopApp(router, {
    id: "test.porch.films",
    name: "Films",
    onLaunch: (args, cwd) => print({ event: "launch", args, cwd, url: app.url }),
    ...options,
  });
  // It never calls `exit`, so that a test sees if anything keeps it running.
  if (!app) print({ event: "second" });
  app?.closed.catch((error) => print({ event: "failed", message: error.message }))
    .then(() => print({ event: "closed" }));
}

if (plain || scope.app) {
  print({ event: "ready", url: scope.url ?? scope.app.url });
  createInterface({ input: process.stdin }).on("line", async (line) => {
    const { id, code } = JSON.parse(line);
    try {
      print({ id, value: await new Function("scope", `with (scope) return ${code}`)(scope) });
    } catch (error) {
      print({ id, error: error.message });
    }
  });
}
