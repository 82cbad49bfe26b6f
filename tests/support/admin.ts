import assert from "node:assert/strict";
import { startProgram, tempDir } from "./mod.ts";

export const EXAMPLE = new URL("../../examples/admin/", import.meta.url);
const flags = ["--allow-net", "--allow-read", "--allow-write"];

export async function startAdmin(t, data = tempDir(t), ...more) {
  const args = ["--port", "0", "--data", data, ...more];
  const server = await startProgram(t, new URL("main.ts", EXAMPLE), args, { flags });
  const printed = [...server.output.matchAll(/^ {2}(\w+): (\S+)$/gm)];
  const passwords = Object.fromEntries(printed.map((match) => match.slice(1)));
  const call = async (token, method, path, body) => {
    const init = { method, headers: { authorization: token }, body: JSON.stringify(body) };
    const response = await fetch(`${server.url}/api/${path}`, init);
    const envelope = await response.json();
    assert.deepEqual(Object.keys(envelope), ["code", "message", "data"]);
    assert.equal(envelope.code, response.ok ? 0 : response.status);
    return envelope;
  };
  const login = (name, password = passwords[name]) => call("", "POST", "login", { name, password });
  return Object.assign(server, { data, passwords, call, login });
}

export async function signIn(page, name, password) {
  await page.fill("#login [name=name]", name);
  await page.fill("#login [name=password]", password);
  await page.getByRole("button", { name: "Sign in" }).click();
}
