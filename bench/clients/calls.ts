// Makes one checked call after another, through the bridge or birpc. Prints "ready", then the count.
import { createBirpc } from "birpc";
import { connect } from "../../client/mod.ts";

interface Api {
  add(a: number, b: number): number;
}

const [url, seconds, kind] = "Bun" in globalThis ? Bun.argv.slice(2) : Deno.args;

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
  for (const end = performance.now() + seconds * 1000; performance.now() < end; count++) {
    if (await remote.add(count, 1) !== count + 1) throw new Error("A wrong sum arrived");
  }
  return count;
}

await callFor(2);
console.log("ready");
console.log(await callFor(Number(seconds)));
