// A share on a real socket, and the requests that WebDAV's clients make.
import assert from "node:assert/strict";
import { lstatSync, readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { fileShare, Router } from "../../mod.ts";
import { start, tempDir } from "./mod.ts";

export const ALL = ["read", "upload", "manage"];

/** Every file's text and every folder (as "name/") under a folder, hidden ones too. */
export function contents(dir, above = "") {
  return Object.fromEntries(
    readdirSync(dir).flatMap((name) => {
      const path = join(dir, name);
      const stat = lstatSync(path);
      if (!stat.isDirectory()) {
        return [[above + name, stat.isFile() ? readFileSync(path, "latin1") : "(link)"]];
      }
      return [[`${above}${name}/`, ""], ...Object.entries(contents(path, `${above}${name}/`))];
    }),
  );
}

/** Shares a new folder at "/files", with every permission unless the options say otherwise. */
export async function startShare(
  t,
  files = {},
  options = {},
  app = new Router(),
  serveOptions = {},
) {
  const dir = tempDir(t, files);
  app.mount("/files", fileShare(dir, { allow: ALL, ...options }));
  const server = await start(t, app, serveOptions);
  /** `line` is like "PUT /a.txt", with a path under the share. The answer's body is `text`. */
  const send = async (line, headers = {}, body = undefined) => {
    const [, method, path] = /^(\S+) (.*)$/.exec(line);
    const response = await server.fetch(`/files${path}`, { method, headers, body });
    return { status: response.status, headers: response.headers, text: await response.text() };
  };
  const expect = async (status, line, headers = {}, body = undefined) => {
    const answer = await send(line, headers, body);
    assert.equal(answer.status, status, `${line} gave ${answer.status}: ${answer.text}`);
    return answer;
  };
  const list = async (path = "/", headers = {}) =>
    JSON.parse((await expect(200, `GET ${path}`, { accept: "application/json", ...headers })).text);
  return {
    dir,
    server,
    url: `${server.url}/files/`,
    send,
    expect,
    list,
    names: async (path, headers) => (await list(path, headers)).entries.map(({ name }) => name),
    /** Takes a lock, and gives its token in angle brackets. */
    lock: async (path, headers = {}, scope = "exclusive") => {
      const answer = await send(`LOCK ${path}`, headers, lockInfo(scope));
      assert.ok(answer.status === 200 || answer.status === 201, answer.text);
      return answer.headers.get("lock-token");
    },
    contents: () => contents(dir),
  };
}

/** The headers of a COPY or MOVE to a path under the share. */
export const to = (path, more = {}) => ({ destination: encodeURI(`/files${path}`), ...more });

export const lockInfo = (scope = "exclusive", owner = "<D:href>ada</D:href>") =>
  `<?xml version="1.0" encoding="utf-8" ?><D:lockinfo xmlns:D="DAV:"><D:lockscope><D:${scope}/>` +
  `</D:lockscope><D:locktype><D:write/></D:locktype><D:owner>${owner}</D:owner></D:lockinfo>`;

/** The text of each element with this name in WebDAV's namespace. */
export const valuesOf = (xml, name) =>
  Array.from(xml.matchAll(new RegExp(`<D:${name}>(.*?)</D:${name}>`, "g")), (match) => match[1]);

/** The names in a zip's central directory. */
export async function zipNames(response) {
  assert.equal(response.status, 200);
  const zip = Buffer.from(await response.arrayBuffer());
  const names = [];
  for (let at = zip.readUInt32LE(zip.length - 6); zip.readUInt32LE(at) === 0x02014b50;) {
    const [name, extra, comment] = [28, 30, 32].map((field) => zip.readUInt16LE(at + field));
    names.push(zip.toString("utf8", at + 46, at + 46 + name));
    at += 46 + name + extra + comment;
  }
  return names.sort();
}
