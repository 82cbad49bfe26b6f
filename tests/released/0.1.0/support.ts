import assert from "node:assert/strict";
import { mkdirSync, mkdtempSync, realpathSync, rmSync, writeFileSync } from "node:fs";
import { get } from "node:https";
import { connect } from "node:net";
import { tmpdir } from "node:os";
import { dirname, join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { type Router, serve } from "@porch/porch";

/** A temporary folder that holds these files. Those that start with "#!" can be run. */
export function folder(files: Record<string, string | Uint8Array> = {}) {
  const path = realpathSync(mkdtempSync(join(tmpdir(), "porch-released-")));
  for (const [name, content] of Object.entries(files)) {
    mkdirSync(dirname(join(path, name)), { recursive: true });
    const mode = String(content).startsWith("#!") ? 0o755 : 0o644;
    writeFileSync(join(path, name), content, { mode });
  }
  return { path, [Symbol.dispose]: () => rmSync(path, { recursive: true, force: true }) };
}

/** Serves an app on a free loopback port. */
export async function start(app: Router) {
  const server = await serve(app, { port: 0 });
  return {
    url: server.url,
    ws: server.url.replace("http", "ws"),
    fetch: (path: string, init?: RequestInit) => fetch(server.url + path, init),
    async status(path: string, init?: RequestInit) {
      const response = await fetch(server.url + path, init);
      await response.arrayBuffer();
      return response.status;
    },
    text: async (path: string, init?: RequestInit) => (await fetch(server.url + path, init)).text(),
    json: async (path: string, init?: RequestInit) =>
      JSON.parse(await (await fetch(server.url + path, init)).text()),
    [Symbol.asyncDispose]: () => server.stop({ timeoutMs: 100 }),
  };
}

export async function until(condition: () => unknown): Promise<void> {
  for (const deadline = Date.now() + 20_000; !condition(); await sleep(5)) {
    assert.ok(Date.now() < deadline, `Gave up waiting for ${condition}`);
  }
}

/** The status for a request that `fetch` cannot make: any header, or a body that stops short. */
export function rawStatus(method: string, url: string, headers: Record<string, string>, body = "") {
  const { host, hostname, port, pathname } = new URL(url);
  const lines = Object.entries({ host, ...headers }).map((pair) => `${pair.join(": ")}\r\n`);
  return new Promise<number>((resolve, reject) => {
    const socket = connect(Number(port), hostname).on("error", reject);
    socket.setTimeout(20_000, () => socket.destroy(new Error(`No answer from ${url}`)));
    socket.once("data", (data) => {
      resolve(Number(String(data).split(" ")[1]));
      socket.destroy();
    });
    socket.write(`${method} ${pathname} HTTP/1.1\r\n${lines.join("")}\r\n${body}`);
  });
}

/** The status of a WebSocket handshake. */
export function handshake(url: string, headers: Record<string, string> = {}): Promise<number> {
  return rawStatus("GET", url, {
    "connection": "Upgrade",
    "upgrade": "websocket",
    "sec-websocket-version": "13",
    "sec-websocket-key": btoa("sixteen bytes..."),
    ...headers,
  });
}

/** An open WebSocket, with what it has heard and the code that closed it. */
export async function openSocket(url: string, protocols: string[] = []) {
  const socket = new WebSocket(url, protocols);
  socket.binaryType = "arraybuffer";
  const client = { socket, heard: [] as unknown[], code: 0 };
  socket.onmessage = ({ data }) =>
    client.heard.push(typeof data === "string" ? data : [...new Uint8Array(data)]);
  socket.onclose = ({ code }) => client.code = code;
  await until(() => socket.readyState !== WebSocket.CONNECTING);
  return client;
}

export function httpsText(url: string, ca: string): Promise<string> {
  return new Promise((resolve, reject) => {
    get(url, { ca, agent: false }, (response) => {
      let text = "";
      response.on("data", (part) => text += part).on("end", () => resolve(text));
    }).on("error", reject);
  });
}
