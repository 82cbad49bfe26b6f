// Writes data.json and client.js.txt. It ran once, on the release: deno run --allow-all make.ts
import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { Bridge, Pairing, Router, Sessions, Topics } from "@porch/porch";
import { testServer } from "@porch/porch/testing";
import { folder, until } from "../../0.1.0/support.ts";

let report: string | undefined;
const topics = new Topics({
  backplane: { publish: (text) => text.includes("ada") && (report = text), subscribe() {} },
});
const board = () => topics.get("board").feed({ member: { name: "ada" } });
await using t = await testServer(
  new Router().mount("/_bridge", new Bridge({ expose: { board } }).router),
);
(await t.connect()).live.board().subscribe({});
await until(() => report);
topics.close();
const script = await (await t.fetch("/_bridge/client.js")).text();

// So that nothing expires.
Date.now = () => Date.UTC(3000, 0);

using dir = folder();
const file = join(dir.path, "devices.json");
const pairing = new Pairing({ file });
const paired = await new Router().use(pairing.middleware).fetch(
  pairing.invite("http://localhost/").url,
  { method: "POST", body: "name=Phone" },
);

const store = new Map<string, string>();
const sessions = new Sessions({ store, userId: (user) => user.id });
const revokedToken = await sessions.create({ id: 7 });
await sessions.revokeUser(7);

const data = {
  report,
  pairingFile: readFileSync(file, "utf8"),
  pairingCookie: paired.headers.get("set-cookie")!.split(";")[0],
  revokedToken,
  laterToken: await sessions.create({ id: 7 }),
  sessionStore: [...store],
  // As docs/desktop.md describes it. Making one takes a real window.
  appState: {
    version: 1,
    port: 23456,
    windows: { "/other": { x: 10, y: 20, width: 800, height: 600, maximized: false } },
  },
};
writeFileSync(new URL("data.json", import.meta.url), `${JSON.stringify(data, null, 2)}\n`);
writeFileSync(new URL("client.js.txt", import.meta.url), script);
