// @ts-check
/// <reference lib="dom" />
/** @import { Peer } from "@porch/porch/client" */
/** @import { HostApi } from "../api.ts" */
import { connect } from "@porch/porch/client";

const open = /** @type {HTMLButtonElement} */ (document.querySelector("#open"));
const cancel = /** @type {HTMLButtonElement} */ (document.querySelector("#cancel"));
const progress = /** @type {HTMLProgressElement} */ (document.querySelector("progress"));
const output = /** @type {HTMLOutputElement} */ (document.querySelector("output"));

/** @type {Peer<HostApi>} */
const host = connect();

open.onclick = async () => {
  const job = new AbortController();
  cancel.onclick = () => job.abort();
  open.disabled = true;
  cancel.disabled = false;
  try {
    // A person may take any time to choose, so this call has no timeout.
    const path = await host.remoteWith({ timeoutMs: 0 }).dialogs.openFile({ signal: job.signal });
    if (path === null) return;
    output.value = await host.remote.checksum(path, (n) => progress.value = n, job.signal);
  } catch (error) {
    output.value = job.signal.aborted ? "Cancelled" : String(error);
  } finally {
    open.disabled = false;
    cancel.disabled = true;
  }
};
