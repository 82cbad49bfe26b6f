import { statSync } from "node:fs";
import { basename, join } from "node:path";
import { Upload } from "tus-js-client";
import { resumableUploads, Router } from "../../mod.ts";
import { start, tempDir } from "./mod.ts";

export const TUS = { "tus-resumable": "1.0.0" };
export const CHUNK = { ...TUS, "content-type": "application/offset+octet-stream" };

/** Serves tus at "/up" until the test ends. */
export async function endpoint(t, options = {}, files = {}, serveOptions = {}) {
  const dir = tempDir(t, files);
  const completed = [];
  const onComplete = ({ path, size, metadata }) => completed.push({ path, size, metadata });
  const app = new Router().mount("/up", resumableUploads({ dir, onComplete, ...options }));
  const server = await start(t, app, serveOptions);
  const send = (method, path, headers, body) => server.fetch(path, { method, headers, body });
  return {
    dir,
    server,
    completed,
    send,
    create: async (length) =>
      (await send("POST", "/up", { ...TUS, "upload-length": length })).headers.get("location"),
    head: (path) => send("HEAD", path, TUS),
    offset: async (path) => (await send("HEAD", path, TUS)).headers.get("upload-offset"),
    patch: (path, at, body) => send("PATCH", path, { ...CHUNK, "upload-offset": at }, body),
    stored: (path) => statSync(join(dir, ".tus", `${basename(path)}.part`)).size,
  };
}

/** Sends data with tus-js-client, and gives the client. */
export function upload(data, options) {
  return new Promise((resolve, onError) => {
    const onSuccess = () => resolve(client);
    const client = new Upload(data, { retryDelays: null, onSuccess, onError, ...options });
    client.start();
  });
}
