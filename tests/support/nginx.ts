import assert from "node:assert/strict";
import { existsSync, readFileSync, writeFileSync } from "node:fs";
import { createServer } from "node:net";
import { delimiter, join } from "node:path";
import process from "node:process";
import { makeCertificate } from "./certificate.ts";
import { lacks } from "./display.ts";
import { runCommand, tempDir, until } from "./mod.ts";

const NGINX = [...(process.env.PATH ?? "").split(delimiter), "/usr/sbin"]
  .map((dir) => join(dir, "nginx")).find((path) => existsSync(path));

/** False, having skipped the test, if nginx is missing. */
export const hasNginx = (t) => NGINX !== undefined || lacks(t, "nginx");

async function freePort() {
  const server = createServer();
  await new Promise((resolve) => server.listen(0, "127.0.0.1", resolve));
  const { port } = server.address();
  await new Promise((resolve) => server.close(resolve));
  return port;
}

/**
 * Runs the set-up of docs/deploy.md in front of a server, as "example.test". Only its ports, name
 * and certificate are replaced.
 */
export async function startNginx(t, upstream) {
  const { cert, key } = makeCertificate();
  const dir = tempDir(t, { "fullchain.pem": cert, "privkey.pem": key });
  const page = readFileSync(new URL("../../docs/deploy.md", import.meta.url), "utf8");
  const port = await freePort();
  let site = /```nginx\n([^]*?)```/.exec(page)[1];
  for (
    const [written, used] of [
      ["listen 443 ", `listen 127.0.0.1:${port} `],
      ["/etc/ssl/example.com", dir],
      ["server_name example.com", "server_name example.test"],
      ["127.0.0.1:8080", `127.0.0.1:${upstream.port}`],
    ]
  ) {
    assert.ok(site.includes(written), `docs/deploy.md no longer has "${written}"`);
    site = site.replaceAll(written, used);
  }
  const temporary = ["client_body", "proxy", "fastcgi", "uwsgi", "scgi"]
    .map((name) => `${name}_temp_path ${join(dir, name)};`).join("\n");
  // One process, so that killing it leaves no worker behind.
  writeFileSync(
    join(dir, "nginx.conf"),
    `daemon off; master_process off; pid ${dir}/nginx.pid; error_log stderr; events {}
    http { access_log off; ${temporary}\n${site} }`,
  );
  const nginx = runCommand(t, NGINX, ["-p", dir, "-c", join(dir, "nginx.conf")]);
  // It writes this file once it listens.
  await until(() => existsSync(join(dir, "nginx.pid")) || !nginx.running);
  assert.ok(nginx.running, nginx.output);
  return { port, origin: `https://example.test:${port}` };
}
