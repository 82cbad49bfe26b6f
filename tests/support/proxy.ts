import { Buffer } from "node:buffer";
import { createServer } from "node:net";
import { proxy, Router } from "../../mod.ts";
import { connectRaw, start } from "./mod.ts";

/** A target that records each connection as it is on the wire, and lets `reply` write to it. */
export async function rawTarget(t, reply = (call) => call.answer("204 No Content")) {
  const calls = [];
  const server = createServer((socket) => {
    const call = { socket, text: "", closed: false };
    call.answer = (head, body = "") =>
      socket.write(
        Buffer.concat([
          Buffer.from(`HTTP/1.1 ${head}\r\nconnection: close\r\n\r\n`),
          Buffer.from(body),
        ]),
      );
    socket.on("error", () => {}).on("close", () => call.closed = true).on("data", (data) => {
      call.text += data.toString("latin1");
      if (call.headers || !call.text.includes("\r\n\r\n")) return;
      const [first, ...lines] = call.text.split("\r\n\r\n")[0].split("\r\n");
      [call.method, call.target] = first.split(" ");
      call.headers = new Headers(lines.map((line) => /^([^:]+):\s*(.*)$/.exec(line).slice(1)));
      calls.push(call);
      reply(call);
    });
    t.after(() => socket.destroy());
  });
  await new Promise((resolve) => server.listen(0, "127.0.0.1", resolve));
  t.after(() => void server.close());
  return { calls, url: `http://127.0.0.1:${server.address().port}` };
}

export const front = (t, target, options) =>
  start(t, new Router().all("/*", proxy(target.url, options)));

export async function send(t, server, line, more = "\r\n") {
  const connection = await connectRaw(server);
  t.after(() => connection.destroy());
  await connection.write(`${line} HTTP/1.1\r\nhost: localhost\r\n${more}`);
  return connection;
}
