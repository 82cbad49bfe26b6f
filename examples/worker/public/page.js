import { connect } from "/_bridge/client.js";

const say = (text) => document.querySelector("[role=status]").textContent = text;
const host = connect({
  onConnect: () => say("Live"),
  onDisconnect: () => say("Offline"),
  onRefused: () => location.reload(), // The host then asks for a code.
});

const telemetry = host.live.telemetry();
telemetry.subscribe(({ height, kicks }) => {
  document.querySelector("meter").value = height;
  document.querySelector("#kicks").textContent = kicks;
});

// A tap while offline must not be kept for later.
const now = host.remoteWith({ whenOffline: "reject" });
for (const button of document.querySelectorAll("button")) {
  button.onclick = () =>
    now[button.id](telemetry.value?.time).then(
      () => say("Done"),
      (error) => say(host.connected ? error.message : "Offline: not sent"),
    );
}
