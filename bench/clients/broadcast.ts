// Opens 1000 sockets and checks that each gets every broadcast. Prints "ready", then the count.
const [url, seconds] = Bun.argv.slice(2);
const MESSAGE = JSON.stringify({
  type: "price",
  symbol: "ACME",
  value: 123.45,
  note: "x".repeat(40),
});
const sockets: WebSocket[] = [];
let missing = 0;
let delivered = Promise.withResolvers<void>();

while (sockets.length < 1000) {
  const socket = new WebSocket(`${url}/hub`);
  socket.onmessage = ({ data }) => {
    if (data !== MESSAGE) throw new Error(`A wrong message arrived: ${data}`);
    if (--missing === 0) delivered.resolve();
  };
  await new Promise((resolve, reject) =>
    Object.assign(socket, { onopen: resolve, onerror: reject })
  );
  sockets.push(socket);
}

async function broadcastFor(seconds: number): Promise<number> {
  let count = 0;
  for (const end = performance.now() + seconds * 1000; performance.now() < end; count++) {
    missing = sockets.length;
    delivered = Promise.withResolvers();
    sockets[0].send(MESSAGE);
    await delivered.promise;
  }
  return count;
}

await broadcastFor(1);
console.log("ready");
console.log(await broadcastFor(Number(seconds)));
await Bun.sleep(60_000); // Closing the sockets is no part of the measurement.
