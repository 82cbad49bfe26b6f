// Opens 300 subscribers with the server's own client, asks for events one at a time or in bursts,
// and checks that each gets all of them in order. Prints "ready", then how many were delivered.
import { io } from "socket.io-client";
import { connect } from "../../client/mod.ts";

const [url, seconds, kind, burstText] = Bun.argv.slice(2);
const SUBSCRIBERS = 300;
const burst = Number(burstText);
let missing = 0;
let delivered = Promise.withResolvers<void>();

/** Gives what checks the events of one subscriber. */
function checker(): (event: { value: number }) => void {
  let count = 0;
  return ({ value }) => {
    if (value !== count++ % burst) {
      throw new Error(`A wrong event arrived: ${value}`);
    }
    if (--missing === 0) delivered.resolve();
  };
}

/** Each subscribes, and gives what asks for events. */
async function openPorch(): Promise<() => unknown> {
  const host = connect({ url });
  host.live.prices().subscribe({ onEvent: checker() });
  // The answer, which is an error, comes once the subscription is open.
  await host.remote.nothing().catch(() => {});
  return () => host.send(burst);
}

async function openSocketIo(): Promise<() => unknown> {
  const socket = io(url, { transports: ["websocket"], forceNew: true }).on("price", checker());
  await new Promise<void>((resolve) => socket.on("connect", resolve));
  return () => socket.emit("publish", burst);
}

let ask!: () => unknown;
for (let n = 0; n < SUBSCRIBERS; n++) {
  ask = await (kind === "Porch" ? openPorch() : openSocketIo());
}

async function deliverFor(seconds: number): Promise<number> {
  let count = 0;
  for (
    const end = performance.now() + seconds * 1000;
    performance.now() < end;
    count++
  ) {
    missing = SUBSCRIBERS * burst;
    delivered = Promise.withResolvers();
    ask();
    await delivered.promise;
  }
  return count * SUBSCRIBERS * burst;
}

await deliverFor(1);
console.log("ready");
console.log(await deliverFor(Number(seconds)));
await Bun.sleep(60_000); // Closing the sockets is no part of the measurement.
