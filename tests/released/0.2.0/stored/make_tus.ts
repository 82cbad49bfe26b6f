// Made tus.json, in a checkout of the release. Run anywhere else, it would replace the release's
// data with that checkout's.
import { readdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { resumableUploads, Router } from "@porch/porch";
import { folder, start } from "../../0.1.0/support.ts";

using dir = folder();
await using site = await start(new Router().mount("/up", resumableUploads({ dir: dir.path })));

async function create(headers: Record<string, string>, body?: string) {
  const tus = { "tus-resumable": "1.0.0", "content-type": "application/offset+octet-stream" };
  const created = await site.fetch("/up", {
    method: "POST",
    headers: { ...tus, ...headers },
    body,
  });
  return created.headers.get("location");
}

const part = (body: string) => create({ "upload-concat": "partial", "upload-length": "2" }, body);
const deferred = await create({ "upload-defer-length": "1" }, "de");
const [whole, half, used] = [await part("ab"), await part("c"), await part("xy")];
const joined = await create({ "upload-concat": `final;${used}` });
const files = Object.fromEntries(
  readdirSync(join(dir.path, ".tus")).map((name) => `.tus/${name}`)
    .map((name) => [name, readFileSync(join(dir.path, name), "utf8")]),
);
const data = { deferred, whole, half, used, joined, files };
writeFileSync(new URL("tus.json", import.meta.url), `${JSON.stringify(data, null, 2)}\n`);
