// Opens 500 pages, and then 20 subscriptions on each, spread over some topics. Prints by how many
// bytes the subscriptions made the server's heap grow.
import { connect } from "../../client/mod.ts";

const [url, topics] = Bun.argv.slice(2);
const pages = [];
let before = 0;
for (let n = 0; n < 500; n++) {
  await new Promise<void>((onConnect) => pages.push(connect({ url, onConnect })));
}
for (let n = 0; n < 2; n++) before = await pages[0].remote.heapBytes();
let count = 0;
for (const page of pages) {
  await Promise.all(
    Array.from(
      { length: 20 },
      () =>
        new Promise((onValue, onError) =>
          page.live.follow(count++ % Number(topics)).subscribe({
            onValue,
            onError,
          })
        ),
    ),
  );
}
await pages[0].remote.heapBytes();
console.log(await pages[0].remote.heapBytes() - before);
for (const page of pages) page.close();
