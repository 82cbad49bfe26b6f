// Reloads the page when the dev task has restarted the host. It is a script of its own, so that it
// still works while page.js has a mistake.
import { connect } from "@porch/porch/client";

let runId = "";

const host = connect({
  reconnect: { maxDelayMs: 500 },
  async onConnect() {
    const current = await host.remote.runId();
    if (runId && current !== runId) location.reload();
    runId = current;
  },
});
