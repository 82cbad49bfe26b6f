// Made data.json and client.js.txt, in a checkout of the release. Run anywhere else, it would
// replace the release's data with that checkout's.
import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { createHash } from "node:crypto";
import { readdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import {
  Bridge,
  hashPassword,
  Jwt,
  resumableUploads,
  Router,
  Sessions,
  WebSocketHub,
} from "@porch/porch";
import { folder, start } from "../support.ts";

const ttlMs = 1000 * 365 * 86_400_000;

using dir = folder();
await using site = await start(
  new Router().mount("/up", resumableUploads({ dir: dir.path })).mount(
    "/_bridge",
    new Bridge().router,
  ),
);

// The first 128 of the bytes 0 to 255.
const created = await site.fetch("/up", {
  method: "POST",
  headers: {
    "tus-resumable": "1.0.0",
    "upload-length": "256",
    "upload-metadata": `filename ${Buffer.from("größe.bin").toString("base64")}`,
    "content-type": "application/offset+octet-stream",
  },
  body: Uint8Array.from({ length: 128 }, (_, index) => index),
});
assert.equal(created.status, 201);
const tus = {
  location: created.headers.get("location"),
  base64Files: Object.fromEntries(
    readdirSync(join(dir.path, ".tus")).map((
      name,
    ) => [`.tus/${name}`, readFileSync(join(dir.path, ".tus", name), "base64")]),
  ),
};

const records: Record<string, string> = {};
const store = {
  get() {
    return null;
  },
  set: (key: string, record: string) => records[key] = record,
  delete() {},
};
const token = await new Sessions({ ttlMs, store }).create({ name: "Jörg", role: ["admin"] });

const secret = "not a secret: it signs only this test's token";
const jwt = await new Jwt({ secret, issuer: "shop", audience: "api" }).sign({ sub: "Jörg" }, {
  ttlMs,
});

const backplane: string[] = [];
const hub = new WebSocketHub({
  backplane: { publish: (message) => backplane.push(message), subscribe() {} },
});
hub.broadcast("Not for the lobby", { room: "kitchen" });
hub.broadcast("Grüße", { room: "lobby", except: "another-client" });
hub.broadcast(new Uint8Array([0, 128, 255]));

const script = new Uint8Array(await (await site.fetch("/_bridge/client.js")).arrayBuffer());
writeFileSync(new URL("client.js.txt", import.meta.url), script);

const data = {
  tus,
  session: { token, records },
  passwordHash: await hashPassword("correct hörse"),
  jwt: { secret, token: jwt },
  backplane,
  clientSha256: createHash("sha256").update(script).digest("hex"),
};
writeFileSync(new URL("data.json", import.meta.url), `${JSON.stringify(data, null, 2)}\n`);
