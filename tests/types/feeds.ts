// Never run: `deno check` passes only if each marked line fails to compile.
import { z } from "zod";
import { connect, link, type Peer, type RemoteFeed } from "../../client/mod.ts";
import { type BridgePage, Channel, checkedCall, type Feed, LiveValue, Topics } from "../../mod.ts";

const Move = z.object({ board: z.int(), to: z.string() });
const theme = new LiveValue({ dark: false });
const boards = new Topics<z.infer<typeof Move>, { name: string }>();
const times = new Channel<{ at: Date }>();

const api = (page: BridgePage) => ({
  theme: () => theme,
  board: checkedCall([z.int()], (id) =>
    boards.get(id).feed({
      snapshot: () => Promise.resolve([id satisfies number]),
      member: { name: page.id },
    })),
  members: (id: number) => boards.get(id).members,
  move: checkedCall([Move], (move) => void boards.get(move.board).publish(move)),
  find: checkedCall(
    [z.string().transform(Number), z.int().default(9)],
    (from, count) => from + count,
  ),
  clock: { times: () => Promise.resolve(times) },
});

const host = connect<ReturnType<typeof api>>({ onRefused: (status) => status satisfies number });
host satisfies Peer<ReturnType<typeof api>>;
host.reconnect();
host.live.board(7).subscribe({
  onValue: (snapshot) => snapshot satisfies number[],
  onEvent: (move) => move.to satisfies string,
}) satisfies () => void;
host.live.theme().subscribe((value) => value.dark satisfies boolean);
host.live.theme().value satisfies { dark: boolean } | undefined;
host.live.members(7) satisfies RemoteFeed<never, { name: string }[]>;
host.live.clock.times().subscribe({ onEvent: ({ at }) => at satisfies string });
link<ReturnType<typeof api>>(new MessageChannel().port1).live.theme().value?.dark;
connect().live.anything.at.all(1).subscribe(() => {});
(await host.remote.find("1")) satisfies number;
await host.remoteWith({ whenOffline: "reject" }).find("1", 2);
await host.remote.move({ board: 7, to: "a1" });
theme satisfies Feed<never, { dark: boolean }>;
times satisfies Channel;

// @ts-expect-error: a wrong argument
host.live.board("7");
// @ts-expect-error: a missing argument
host.live.board();
// @ts-expect-error: a wrong shape of event
host.live.board(7).subscribe({ onEvent: (move: { from: string }) => move });
// @ts-expect-error: a wrong shape of snapshot
host.live.board(7).subscribe({ onValue: (snapshot: string[]) => snapshot });
// @ts-expect-error: a wrong field of a value
host.live.theme().subscribe((value) => value.light);
// @ts-expect-error: a Date arrives as text
host.live.clock.times().subscribe({ onEvent: ({ at }) => at.getTime() });
// @ts-expect-error: no such handler
host.live.theme().subscribe({ onChange() {} });
// @ts-expect-error: it gives no feed
host.live.move({ board: 7, to: "a1" });
// @ts-expect-error: a feed cannot be a call's result
host.remote.theme();
// @ts-expect-error: the caller passes the schema's input
host.remote.find(1);
// @ts-expect-error: a wrong shape of argument
host.remote.move({ board: 7 });
// @ts-expect-error: no such choice
host.remoteWith({ whenOffline: "drop" });
// @ts-expect-error: a wrong event
boards.get(7).publish({ board: 7 });
// @ts-expect-error: a wrong member
boards.get(7).feed({ member: "Ada" });
// @ts-expect-error: members cannot be set
boards.get(7).members.set([]);
// @ts-expect-error: a wrong value
theme.set({ dark: 1 });
// @ts-expect-error: the function must take what the schema gives
checkedCall([z.int()], (text: string) => text);
