import { once } from "node:events";
import { connect, createServer } from "node:net";

/** A TCP relay to a loopback port, which can break its connections as a network does. */
export async function startRelay(t, port) {
  const links = new Set();
  const all = new Set();
  const listener = createServer((near) => {
    const far = connect(relay.port, "127.0.0.1");
    const link = { near, far };
    links.add(link);
    for (const [from, to] of [[near, far], [far, near]]) {
      all.add(from);
      from.setNoDelay(true).on("error", () => {})
        .on("data", (bytes) => links.has(link) && to.write(bytes))
        .on("close", () => all.delete(from) && links.delete(link) && to.end());
    }
  });
  await once(listener.listen(0, "127.0.0.1"), "listening");
  const relay = {
    /** Where new connections go. */
    port,
    url: `http://127.0.0.1:${listener.address().port}`,
    /** Drops all that the present connections carry, and closes the named ends: "near", "far". */
    cut(...ends) {
      for (const link of links) {
        links.delete(link);
        for (const end of ends) link[end].destroy();
      }
    },
  };
  t.after(() => {
    listener.close();
    for (const socket of all) socket.destroy();
  });
  return relay;
}
