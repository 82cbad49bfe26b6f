// Every public option, as its type declares it, refuses text, a number or a boolean that it does not
// take. No runtime checks types, and the text "false" from an environment variable counts as true.
// suite: once
import assert from "node:assert/strict";
import { join } from "node:path";
import { test } from "node:test";
import { fileURLToPath } from "node:url";
import ts from "typescript";
import * as client from "../client/mod.ts";
import * as porch from "../mod.ts";
import { testServer } from "../testing/mod.ts";
import { start, tempDir } from "./support/mod.ts";

const SAMPLES = [
  ["false", ts.TypeFlags.StringLike],
  [7, ts.TypeFlags.NumberLike],
  [true, ts.TypeFlags.BooleanLike],
];

/** For each exported type of options, its members with the samples that each does not take. */
function wrongValues() {
  const entries = ["mod.ts", "client/mod.ts", "testing/mod.ts"]
    .map((name) => fileURLToPath(new URL(`../${name}`, import.meta.url)));
  const program = ts.createProgram(entries, {
    target: ts.ScriptTarget.ESNext,
    module: ts.ModuleKind.Preserve,
    strict: true,
    types: [],
  });
  const checker = program.getTypeChecker();
  const exported = entries.flatMap((entry) =>
    checker.getExportsOfModule(checker.getSymbolAtLocation(program.getSourceFile(entry)))
  );
  const wrongFor = (member) => {
    const type = checker.getTypeOfSymbol(member);
    const takes = (flags) =>
      (type.isUnion() ? type.types : [type]).some((one) =>
        one.flags & (flags | ts.TypeFlags.Any | ts.TypeFlags.Unknown | ts.TypeFlags.TypeParameter)
      );
    return SAMPLES.filter(([, flags]) => !takes(flags)).map(([value]) => [member.name, value]);
  };
  return new Map(
    exported.filter(({ name }) => name.endsWith("Options")).map((symbol) => [
      symbol.name,
      checker.getDeclaredTypeOfSymbol(symbol).getProperties().flatMap(wrongFor),
    ]),
  );
}

/** How each type of options is used. Those that take a context get that of a POST. */
function uses(t) {
  const dir = tempDir(t, { "a.txt": "a" });
  const file = join(dir, "a.txt");
  const secret = "s".repeat(32);
  const ports = new MessageChannel();
  t.after(() => ports.port1.close());
  const jwks = { url: "https://a.test/", issuer: "a", audience: "a" };
  const nowhere = "http://127.0.0.1:1";
  return {
    AcceptCrossOriginOptions: porch.acceptCrossOrigin,
    ApiClientOptions: (o) => client.client(nowhere, o),
    AuthOptions: (o) => porch.auth(new porch.Sessions(), o),
    BasicAuthOptions: (o) => porch.basicAuth({ verify() {}, ...o }),
    BodyLimitOptions: (o) => porch.bodyLimit(1, o),
    BridgeOptions: (o) => new porch.Bridge(o),
    BroadcastOptions: (o) => new porch.WebSocketHub().broadcast("a", o),
    CallOptions(o) {
      const peer = porch.link(ports.port1);
      t.after(() => peer.close());
      peer.remoteWith(o);
    },
    ChannelOptions: (o) => new porch.Channel(o),
    ChunkedOptions: (o, ctx) => porch.chunked(ctx, () => {}, o),
    CompressOptions: porch.compress,
    ConnectOptions: (o) => client.connect({ url: nowhere, ...o }).close(),
    CookieOptions: (o, ctx) => ctx.cookies.set("a", "b", o),
    CorsOptions: (o) => porch.cors({ origins: nowhere, ...o }),
    FeedOptions: (o) => new porch.Channel().feed(o),
    FileShareOptions: (o) => porch.fileShare(dir, o),
    FollowFileOptions: (o, ctx) => porch.followFile(ctx, file, o),
    HttpErrorOptions: (o) => new porch.HttpError(400, "a", o),
    HubOptions: (o) => new porch.WebSocketHub(o),
    IpFilterOptions: (o) => porch.ipFilter({ deny: [], ...o }),
    JwksOptions: (o) => new porch.Jwks({ ...jwks, ...o }),
    JwtOptions: (o) => new porch.Jwt({ secret, ...o }),
    JwtSignOptions: (o) => new porch.Jwt({ secret }).sign({}, o),
    LaunchGuardOptions: (o) => new porch.LaunchGuard(o),
    LiveValueOptions: (o) => new porch.LiveValue(1, o),
    LoggerOptions: porch.logger,
    OpenApiOptions: (o) => porch.openApi(new porch.Router(), o),
    OriginRuleOptions: (o) => porch.originRule(() => {}, o),
    PairingOptions: (o) => new porch.Pairing(o),
    PeerOptions: (o) => porch.link(ports.port1, o).close(),
    ProxyOptions: (o) => porch.proxy(nowhere, o),
    RateLimitOptions: (o) => porch.rateLimit({ limit: 1, ...o }),
    ReadStreamOptions: (o, ctx) => ctx.readStream(o),
    ReconnectingSocketOptions: (o) => new client.ReconnectingSocket(nowhere, o).close(),
    ResumableOptions: (o) => porch.resumableUploads({ dir, ...o }),
    SaveFormOptions: (o, ctx) => porch.saveFormFiles(ctx, dir, o),
    SaveUploadOptions: (o, ctx) => porch.saveUpload(ctx, join(dir, crypto.randomUUID()), o),
    SecureHeadersOptions: porch.secureHeaders,
    ServeDirOptions: (o) => porch.serveDir(dir, o),
    ServeFileOptions: (o, ctx) => porch.serveFile(ctx, file, o),
    ServeOptions: (o) => start(t, new porch.Router(), o).then((server) => server.stop()),
    SessionsOptions: (o) => new porch.Sessions(o),
    SseOptions: (o, ctx) => porch.sse(ctx, () => {}, o),
    TestServerOptions: (o) => testServer(new porch.Router(), o).then((server) => server.stop()),
    TopicsOptions: (o) => new porch.Topics(o).close(),
    ZipOptions: (o, ctx) => porch.serveZip(ctx, [], o),
  };
}

/** Those that others extend, and those that open a window or a socket, which their own tests cover. */
const ELSEWHERE = ["FileOptions", "SaveOptions", "TestSocketOptions"]
  .concat(["DesktopAppOptions", "DialogOptions", "OpenOptions", "WindowOptions"]);

/** These have always been read as they are meant: one text as a list of one, and a number as text. */
const TAKEN = [
  "ServeOptions.allowedHosts: string",
  "ServeDirOptions.exclude: string",
  "ServeDirOptions.extensions: string",
  "OpenApiOptions.version: number",
];

/** Gives what a use threw, if anything. */
async function errorOf(use, options, type) {
  let thrown;
  const app = new porch.Router().post("/", async (ctx) => {
    await use(options, ctx);
    return "";
  }).onError((error) => (thrown = error, ""));
  const body = new FormData();
  body.set("a", "b");
  await app.fetch("/", { method: "POST", body: type === "SaveFormOptions" ? body : "a" });
  return thrown;
}

test("an option of the wrong type throws a clear error where it is given", async (t) => {
  const [table, wrong] = [uses(t), wrongValues()];
  assert.deepEqual([...wrong.keys()].sort(), [...Object.keys(table), ...ELSEWHERE].sort());
  const missed = [];
  for (const [type, use] of Object.entries(table)) {
    assert.ifError(await errorOf(use, {}, type));
    for (const [name, value] of wrong.get(type)) {
      const error = await errorOf(use, { [name]: value }, type);
      const isClear = /^Cannot (?!read prop|convert|destructure|use 'in')/.test(error?.message) ||
        TAKEN.includes(`${type}.${name}: ${typeof value}`);
      if (!isClear) missed.push(`${type}.${name} = ${JSON.stringify(value)}: ${error ?? "taken"}`);
    }
  }
  assert.equal(missed.join("\n"), "");
});
