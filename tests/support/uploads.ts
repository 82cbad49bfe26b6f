import { Buffer } from "node:buffer";
import { createHash } from "node:crypto";
import { readdirSync, statSync } from "node:fs";
import { join } from "node:path";
import { connectRaw } from "./raw.ts";

export const UPLOAD_SERVER = new URL("../fixtures/upload_server.ts", import.meta.url);
export const FORM_TYPE = "multipart/form-data; boundary=XbX";

export const sha256 = (bytes) => createHash("sha256").update(bytes).digest("hex");

/** Everything under a folder, hidden names too, sorted and with "/" between names. */
export function tree(dir) {
  return readdirSync(dir, { recursive: true }).map((name) => name.replaceAll("\\", "/")).sort();
}

/** How many bytes the temporary files in a folder hold. */
export function stagedBytes(dir) {
  return readdirSync(dir).filter((name) => name.endsWith(".tmp"))
    .reduce((sum, name) => sum + statSync(join(dir, name)).size, 0);
}

/** A body for FORM_TYPE, from `[what follows "form-data; ", content]` pairs. */
export function multipart(...parts) {
  const pieces = parts.flatMap((
    [head, content],
  ) => ["--XbX\r\nContent-Disposition: form-data; ", head, "\r\n\r\n", content, "\r\n"]);
  return Buffer.concat([...pieces, "--XbX--\r\n"].map((piece) => Buffer.from(piece)));
}

/** Sends a request's head and the start of its body, and gives the open connection. */
export async function beginRequest(server, line, headers, start = "") {
  const connection = await connectRaw(server);
  const head = Object.entries({ host: "localhost", ...headers })
    .map(([name, value]) => `${name}: ${value}\r\n`).join("");
  await connection.write(
    Buffer.concat([Buffer.from(`${line} HTTP/1.1\r\n${head}\r\n`), Buffer.from(start)]),
  );
  return connection;
}

/** One chunk of a body with `Transfer-Encoding: chunked`. An empty one ends it. */
export const chunk = (text) => `${text.length.toString(16)}\r\n${text}\r\n`;
