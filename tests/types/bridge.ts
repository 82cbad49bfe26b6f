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
