// suite: deno bun node

import assert from "node:assert/strict";
import { test } from "node:test";
import { networkUrls } from "../../desktop/network.ts";
import { Router, serve } from "../../mod.ts";
import { builtins } from "../../runtime/builtins.ts";

const ADAPTERS = {
  lo: ["127.0.0.1", "::1"],
  docker0: ["172.17.0.1"],
  "vEthernet (WSL)": ["192.168.80.1"],
  eth1: ["169.254.3.4"],
  eth0: ["fe80::1", "2001:db8::5", "203.0.113.9", "10.0.0.7"],
  wlan0: ["192.168.1.20"],
  "wlan0:1": ["192.168.1.20"],
};

function urlsAmongAdapters(server) {
  const original = Object.getOwnPropertyDescriptor(builtins, "os");
  const entries = Object.entries(ADAPTERS)
    .map(([name, list]) => [name, list.map((address) => ({ address, internal: name === "lo" }))]);
  const os = { networkInterfaces: () => Object.fromEntries(entries) };
  Object.defineProperty(builtins, "os", { get: () => os });
  try {
    return networkUrls(server);
  } finally {
    Object.defineProperty(builtins, "os", original);
  }
}

test("networkUrls puts the home network first, and virtual adapters after real ones", () => {
  const hosts = ["192.168.1.20", "10.0.0.7", "203.0.113.9", "192.168.80.1", "172.17.0.1"];
  assert.deepEqual(
    urlsAmongAdapters({ url: "https://127.0.0.1:8443", hostname: "0.0.0.0", port: 8443 }),
    [...hosts, "169.254.3.4"].map((host) => `https://${host}:8443`),
  );
});

test("networkUrls has IPv6 addresses for a server on ::, but no link-local one", () => {
  const urls = urlsAmongAdapters({ url: "http://[::1]:81", hostname: "::", port: 81 });
  assert.deepEqual(urls.filter((url) => url.includes("[")), ["http://[2001:db8::5]:81"]);
  assert.equal(urls[0], "http://192.168.1.20:81");
});

test("networkUrls has one address for a server on one network, and none on loopback", async () => {
  const url = "http://10.0.0.7:81";
  assert.deepEqual(networkUrls({ url, hostname: "10.0.0.7", port: 81 }), [url]);
  await using server = await serve(new Router(), { port: 0 });
  assert.deepEqual(networkUrls(server), []);
  assert.throws(() => networkUrls(server.url), /pass the server that serve\(\) gave/);
});
