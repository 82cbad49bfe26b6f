/// <reference lib="dom" />
import { connect } from "@porch/porch/client";
import type { HostApi } from "../api.ts";

const open = document.querySelector<HTMLButtonElement>("#open")!;
const cancel = document.querySelector<HTMLButtonElement>("#cancel")!;
const progress = document.querySelector("progress")!;
const output = document.querySelector("output")!;

const host = connect<HostApi>();

// The host keeps the last result, so it is still shown after a reload.
host.live.lastResult().subscribe((result) => output.value = result);

open.onclick = async () => {
  const job = new AbortController();
  cancel.onclick = () => job.abort();
  [open.disabled, cancel.disabled] = [true, false];
  try {
    // A person may take any time to choose, so this call has no timeout.
    const path = await host.remoteWith({ timeoutMs: 0 }).dialogs.openFile({ signal: job.signal });
    if (path === null) return;
    output.value = await host.remote.checksum(path, (n) => progress.value = n, job.signal);
  } catch (error) {
    output.value = job.signal.aborted ? "Cancelled" : String(error);
  } finally {
    [open.disabled, cancel.disabled] = [false, true];
  }
};
