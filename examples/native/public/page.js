import { connect } from "/_bridge/client.js";

const host = connect({ expose: { userAgent: () => navigator.userAgent } });
const button = document.querySelector("button");

button.onclick = async () => {
  // The host's copy of this signal aborts when the page goes, which closes the dialog.
  const { signal } = new AbortController();
  button.disabled = true;
  const text = await host.remoteWith({ timeoutMs: 0 }).describeFile(signal).catch(String);
  button.disabled = false;
  document.querySelector("output").value = text;
  host.send(text);
};
