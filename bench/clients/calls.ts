// Makes checked calls through the bridge or birpc. Prints "ready", then the count.
import { createBirpc } from "birpc";
import { connect } from "../../client/mod.ts";

interface Api {
  add(a: number, b: number): number;
}

const [url, seconds, kind, inFlight] = "Bun" in globalThis ? Bun.argv.slice(2) : Deno.args;

async function openBirpc(): Promise<{ remote: { add(a: number, b: number): Promise<number> } }> {
  const socket = new WebSocket(url);
  await new Promise((resolve) => socket.onopen = resolve);
  const remote = createBirpc<Api>({}, {
    post: (data) => socket.send(data),
    on: (listener) => socket.onmessage = ({ data }) => listener(data),
    serialize: JSON.stringify,
    deserialize: JSON.parse,
  });
  return { remote };
}

const { remote } = kind === "birpc" ? await openBirpc() : connect<Api>({ url: `${url}/rpc` });

async function callFor(seconds: number): Promise<number> {
  let count = 0;
  const end = performance.now() + seconds * 1000;
  await Promise.all(Array.from({ length: Number(inFlight) }, async () => {
    for (let n = 0; performance.now() < end; n++, count++) {
      if (await remote.add(n, 1) !== n + 1) throw new Error("A wrong sum arrived");
    }
  }));
  return count;
}

await callFor(2);
console.log("ready");
console.log(await callFor(Number(seconds)));
