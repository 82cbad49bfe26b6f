import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import { existsSync, readFileSync } from "node:fs";
import { delimiter, join } from "node:path";
import process from "node:process";
import { test } from "node:test";
import { fileURLToPath, pathToFileURL } from "node:url";
import {
  Bridge,
  type CallOptions,
  type DialogOptions,
  type Dialogs,
  dialogs,
  LaunchGuard,
  type LaunchGuardOptions,
  Router,
} from "@porch/porch";
import * as client from "@porch/porch/client";
import { folder, start } from "../0.1.0/support.ts";

const api = {
  async convert(file: File, report: (name: string) => void, signal: AbortSignal): Promise<Blob> {
    await report(file.name);
    return new Blob([await file.text(), String(signal.aborted)]);
  },
};

async function callWith(connect: typeof client.connect): Promise<void> {
  await using site = await start(new Router().mount("/b", new Bridge({ expose: api }).router));
  const host = connect<typeof api>({ url: () => Promise.resolve(`${site.url}/b`) });
  try {
    const seen: string[] = [];
    const options = { timeoutMs: 0, signal: new AbortController().signal } satisfies CallOptions;
    const remote = host.remoteWith({ ...options } satisfies client.CallOptions);
    const blob = await remote.convert(
      new File(["a"], "a.bin"),
      (name) => seen.push(name),
      AbortSignal.abort(),
    );
    assert.deepEqual([seen, await blob.text()], [["a.bin"], "atrue"]);
  } finally {
    host.close();
  }
}

test("0.2.0: a call takes a file, a callback and a signal", () => callWith(client.connect));

test("0.2.0's client.js makes that call too", async () => {
  using dir = folder({
    "client.mjs": readFileSync(new URL("stored/client.js.txt", import.meta.url)),
  });
  await callWith((await import(pathToFileURL(join(dir.path, "client.mjs")).href)).connect);
});

test("0.2.0: a launch guard's secret is its cookie", async () => {
  const secret = crypto.randomUUID();
  const guard = new LaunchGuard({ secret } satisfies LaunchGuardOptions);
  const response = await new Router().use(guard.middleware).fetch(
    new Request(guard.launchUrl("http://localhost:1")),
  );
  assert.ok(response.headers.get("set-cookie")?.includes(secret));
});

// A shell script stands in for zenity.
test("0.2.0: dialogs give paths", { skip: process.platform !== "linux" }, async () => {
  using dir = folder({ zenity: "#!/bin/sh\necho /chosen\n" });
  const { PATH } = process.env;
  process.env.PATH = dir.path + delimiter + PATH;
  try {
    const system: Dialogs = dialogs;
    const options = {
      title: "Choose",
      startIn: dir.path,
      filters: [{ name: "Text", extensions: ["txt"] }],
      name: "a.txt",
      signal: new AbortController().signal,
    } satisfies DialogOptions;
    assert.equal(await system.openFile(options), "/chosen");
    assert.deepEqual(await system.openFiles(), ["/chosen"]);
    assert.equal(await system.openFolder(), "/chosen");
    assert.equal(await system.saveFile(options), "/chosen");
  } finally {
    process.env.PATH = PATH;
  }
});

test("0.2.0: create makes a project", () => {
  using dir = folder({});
  const script = fileURLToPath(import.meta.resolve("@porch/porch/create"));
  const run = "Deno" in globalThis
    ? ["run", "--allow-read", "--allow-write"]
    : process.execArgv.filter((flag) => flag.includes("types"));
  const create = (...args: string[]) =>
    String(execFileSync(process.execPath, [...run, script, ...args], { cwd: dir.path }));
  assert.match(create("--help") + create("-h"), /--template/);
  create("a", "--template", "site", "--from", join(script, ".."));
  create("b", "-t", "desktop");
  for (const name of ["a", "b"]) assert.ok(existsSync(join(dir.path, name, "main.ts")));
});
