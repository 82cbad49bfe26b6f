import assert from "node:assert/strict";
import { test } from "node:test";
import { spawn } from "node:child_process";
import { get } from "node:http";
import process from "node:process";
import { fileURLToPath } from "node:url";
import { folder, until } from "../0.1.0/support.ts";

const CLI = fileURLToPath(import.meta.resolve("@porch/porch/cli"));
const RUN = "deno" in process.versions ? ["run", "--allow-all", CLI] : [CLI];

for (const guard of [["--password", "secret"], ["--password-file", "password.txt"]]) {
  test(`0.2.0: porch keeps both files behind ${guard[0]}`, async () => {
    using dir = folder({ "a.txt": "old", "password.txt": "secret\n" });
    const args = [...RUN, "--port=0", "--upload", "--keep-both", ...guard];
    const child = spawn(process.execPath, args, { cwd: dir.path });
    const exited = new Promise((resolve) => child.on("close", resolve));
    try {
      let output = "";
      child.stdout.on("data", (text) => output += text);
      const find = () => /http:\/\/[\w.]+:\d+(?=\s)/.exec(output)?.[0];
      await until(find);
      const put = async (password: string) => {
        const headers = { authorization: `Basic ${btoa(`anyone:${password}`)}` };
        const response = await fetch(`${find()}/a.txt`, { method: "PUT", headers, body: "new" });
        return [response.status, JSON.parse(await response.text()).name];
      };
      assert.deepEqual(await put("wrong"), [401, undefined]);
      assert.deepEqual(await put("secret"), [201, "a (2).txt"]);
    } finally {
      child.kill();
      await exited;
    }
  });
}

test("0.2.0: porch answers only to the names in --allowed-hosts", async () => {
  using dir = folder({ "a.txt": "a" });
  const args = [...RUN, "--port=0", "--host=0.0.0.0", "--allowed-hosts", "nas.local,*.home.test"];
  const child = spawn(process.execPath, args, { cwd: dir.path });
  const exited = new Promise((resolve) => child.on("close", resolve));
  try {
    let output = "";
    child.stdout.on("data", (text) => output += text);
    const find = () => /http:\/\/127\.0\.0\.1:\d+(?=\s)/.exec(output)?.[0];
    await until(find);
    const statusFor = (host: string) =>
      new Promise((resolve, reject) => {
        get(`${find()}/a.txt`, { headers: { host }, agent: false }, (response) => {
          resolve(response.resume().statusCode);
        }).on("error", reject);
      });
    const hosts = ["nas.local", "tv.home.test", "other.test"];
    assert.deepEqual(await Promise.all(hosts.map(statusFor)), [200, 200, 403]);
  } finally {
    child.kill();
    await exited;
  }
});
