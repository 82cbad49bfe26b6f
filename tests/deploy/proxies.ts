import assert from "node:assert/strict";
import { existsSync, readFileSync, writeFileSync } from "node:fs";
import { createServer } from "node:net";
import { delimiter, join } from "node:path";
import process from "node:process";
import { makeCertificate } from "../support/certificate.ts";
import { lacks } from "../support/display.ts";
import { runCommand, tempDir, until } from "../support/mod.ts";

const find = (name) =>
  [...(process.env.PATH ?? "").split(delimiter), "/usr/sbin"]
    .map((dir) => join(dir, name)).find((path) => existsSync(path));

/** False, having skipped the test, if the program is missing. */
export const hasProgram = (t, name) => find(name) !== undefined || lacks(t, name);

async function freePort() {
  const server = createServer();
  await new Promise((resolve) => server.listen(0, "127.0.0.1", resolve));
  const { port } = server.address();
  await new Promise((resolve) => server.close(resolve));
  return port;
}

/** A block of docs/deploy.md, with only its ports, name and certificate replaced. */
function recipe(language, replacements) {
  const page = readFileSync(new URL("../../docs/deploy.md", import.meta.url), "utf8");
  return replacements.reduce((text, [written, used]) => {
    assert.ok(text.includes(written), `docs/deploy.md no longer has "${written}"`);
    return text.replaceAll(written, used);
  }, page.split(`\`\`\`${language}\n`)[1].split("```")[0]);
}

function certificateFolder(t) {
  const { cert, key } = makeCertificate();
  return tempDir(t, { "fullchain.pem": cert, "privkey.pem": key });
}

/** Runs the documented Caddy in front of a server, as "example.test". `edit` changes the recipe. */
export async function startCaddy(t, upstream, edit = (site) => site) {
  const [dir, port] = [certificateFolder(t), await freePort()];
  const tls = `bind 127.0.0.1\ntls ${dir}/fullchain.pem ${dir}/privkey.pem`;
  const site = recipe("caddyfile", [
    ["example.com {", `https://:${port} {\n${tls}`],
    ["127.0.0.1:8080", `127.0.0.1:${upstream.port}`],
  ]);
  writeFileSync(join(dir, "Caddyfile"), `{\nadmin off\nauto_https off\n}\n${edit(site)}`);
  const env = { XDG_DATA_HOME: dir, XDG_CONFIG_HOME: dir };
  await runCommand(t, find("caddy"), ["run"], { cwd: dir, env }).waitFor(
    /serving initial configuration/,
  );
  return { port, origin: `https://example.test:${port}` };
}

/** Runs the documented nginx in front of a server, as "example.test". */
export async function startNginx(t, upstream) {
  const [dir, port] = [certificateFolder(t), await freePort()];
  const site = recipe("nginx", [
    ["listen 443 ", `listen 127.0.0.1:${port} `],
    ["/etc/ssl/example.com", dir],
    ["server_name example.com", "server_name example.test"],
    ["127.0.0.1:8080", `127.0.0.1:${upstream.port}`],
  ]);
  const temporary = ["client_body", "proxy", "fastcgi", "uwsgi", "scgi"]
    .map((name) => `${name}_temp_path ${join(dir, name)};`).join("\n");
  // One process, so that killing it leaves no worker behind.
  writeFileSync(
    join(dir, "nginx.conf"),
    `daemon off; master_process off; pid ${dir}/nginx.pid; error_log stderr; events {}
    http { access_log off; ${temporary}\n${site} }`,
  );
  const nginx = runCommand(t, find("nginx"), ["-p", dir, "-c", join(dir, "nginx.conf")]);
  // It writes this file once it listens.
  await until(() => existsSync(join(dir, "nginx.pid")) || !nginx.running);
  assert.ok(nginx.running, nginx.output);
  return { port, origin: `https://example.test:${port}` };
}
