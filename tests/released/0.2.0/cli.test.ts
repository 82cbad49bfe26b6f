import assert from "node:assert/strict";
import { test } from "node:test";
import { spawn } from "node:child_process";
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
