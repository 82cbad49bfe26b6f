// Never run: `deno check` passes only if each marked line fails to compile.
import { connect, link, type Peer, ReconnectingSocket } from "../../client/mod.ts";
import { Bridge } from "../../mod.ts";

declare class Player {
  get volume(): number;
  set volume(value: number);
  play(track: string): boolean;
}

interface HostApi {
  add(a: number, b: number): number;
  dialogs: { open(name: string): Promise<Uint8Array> };
  lines(): AsyncGenerator<string>;
  player: Player;
  version: string;
  _secret(): void;
}

const host = connect<HostApi>();
(await host.remote.add(1, 2)) satisfies number;
(await host.remote.dialogs.open("a.txt")) satisfies Uint8Array;
(await host.remote.player.play("a")) satisfies boolean;
(await host.get("player.volume")) satisfies number;
await host.set("player.volume", 3);
for await (const line of host.remote.lines()) line satisfies string;
for await (const line of await host.remote.lines()) line satisfies string;

// @ts-expect-error: a wrong argument
host.remote.add(1, "2");
// @ts-expect-error: a missing argument
host.remote.dialogs.open();
// @ts-expect-error: a result is always a promise
host.remote.add(1, 2) satisfies number;
// @ts-expect-error: a wrong result
(await host.remote.add(1, 2)) satisfies string;
// @ts-expect-error: a wrong item
for await (const line of host.remote.lines()) line satisfies number;
// @ts-expect-error: no such function
host.remote.subtract(1, 2);
// @ts-expect-error: a private name
host.remote._secret();
// @ts-expect-error: data is not a function
host.remote.version;
// @ts-expect-error: a wrong value
host.set("player.volume", "loud");
// @ts-expect-error: no such accessor
host.set("player.speed", 2);
// @ts-expect-error: only a host evaluates
host.evaluate("1");

const bridge = new Bridge<{ show(text: string): void }>({
  expose: (page) => ({ hello: () => page.remote.show(page.id) }),
  // @ts-expect-error: a wrong argument to a page
  onConnect: (page) => page.remote.show(1),
});
// @ts-expect-error: no such function in a page
bridge.pages[0].remote.hide();

declare const worker: Worker;
// @ts-expect-error: a wrong argument over a link
link<HostApi>(worker).remote.add("1", 2);
// With no API named, anything goes.
link(new MessageChannel().port1).remote.any.thing(1);

const socket = new ReconnectingSocket("/chat");
socket.addEventListener("close", (event) => event.code satisfies number);
// @ts-expect-error: only a message has data
socket.addEventListener("close", (event) => event.data);

declare const phones: Peer<
  { call(): number; phone: { call(): number; dial(digits: string): boolean } }
>;
phones.remote.call() satisfies Promise<number>;
phones.remote.phone.dial.call(null, "1") satisfies Promise<boolean>;
// @ts-expect-error: below the root, this name is Function.prototype's.
phones.remote.phone.call();

declare class Point {
  #secret;
  x: number;
  get moved(): Promise<void>;
  length(): number;
}
type Json = string | number | null | Json[] | { [key: string]: Json };
type Tree = { name: string; children: Tree[] };

declare const tools: Peer<{
  convert(file: File, onProgress: (percent: number) => void, signal?: AbortSignal): Promise<Blob>;
  confirm(ask: (question: string) => Promise<boolean> | boolean): void;
  find(options: { text: string | RegExp; onHit?(line: string): void }): Tree;
  point(): Point;
  points(): { all: Point[]; byName: Map<string, Point> };
  move(point: Point): void;
  stat(): import("node:fs").Stats;
  read(): import("node:buffer").Buffer;
  address(): URL;
  json(value: Json): Json;
  anything(value: unknown): unknown;
  match(pattern: RegExp): void;
  nested(options: { patterns: RegExp[] }): void;
  upload(body: ReadableStream): void;
  sort(compare: (a: number, b: number) => number): void;
  subscribe(): () => void;
  pending(): { result: Promise<number> };
  symbols(): AsyncIterable<symbol>;
}>;
const { remote } = tools;
(await remote.convert(
  new File([], "a"),
  (n) => n satisfies number,
  AbortSignal.abort(),
)) satisfies Blob;
(await tools.remoteWith({ timeoutMs: 0 }).find({ text: "a", onHit() {} })) satisfies Tree;
remote.confirm(() => true);
remote.move(await remote.point());
(await remote.points()).all[0].x satisfies number;
(await remote.stat()).mtime.getTime() satisfies number;
(await remote.read()).subarray(1) satisfies Uint8Array;
(await remote.address()) satisfies string;
(await remote.json({ a: [1] })) satisfies Json;
await remote.anything(1);
// @ts-expect-error: a wrong argument, with options
tools.remoteWith({}).json();
// @ts-expect-error: methods stay behind
(await remote.point()).length();
// @ts-expect-error: also in a list
(await remote.points()).all[0].length();
// @ts-expect-error: also in a Map
(await remote.points()).byName.get("a")?.length();
// @ts-expect-error: also those of Stats
(await remote.stat()).isFile();
// @ts-expect-error: a Buffer arrives as a Uint8Array
(await remote.read()).readUInt8();
// @ts-expect-error: a RegExp cannot be sent
remote.match(/a/);
// @ts-expect-error: nor can one deeper down
remote.nested({ patterns: [/a/] });
// @ts-expect-error: a stream can only be a result
remote.upload(new ReadableStream());
// @ts-expect-error: a callback cannot answer at once
remote.sort((a, b) => a - b);
// @ts-expect-error: a function can only be an argument
remote.subscribe();
// @ts-expect-error: a nested promise cannot be sent
remote.pending();
// @ts-expect-error: nor can a symbol
remote.symbols();

export function generic<Value>(
  peer: Peer<{ echo(value: Value): Value }>,
  value: Value,
): Promise<Value> {
  return peer.remote.echo(value) as Promise<Value>;
}
