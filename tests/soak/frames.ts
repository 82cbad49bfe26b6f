// Bridge frames within the limit of 16 MiB that cost the most, and a page that sends them in a row.
const SIZE = 16 * 1024 * 1024 - 100;

/** As many items as fit, up to `most`. */
function items(make, most = Infinity) {
  const all = [];
  for (let n = 0, size = 0; n < most; n++) {
    const item = make(n.toString(36), n);
    if ((size += item.length + 1) > SIZE) break;
    all.push(item);
  }
  return all.join();
}

const plain = (json) => `[0,1,"take",[${json}]]`;
const tagged = (json) => `~[0,[0,1,"take",[0,[${json}]]]]`;
/** A little under the default `maxObjects`. */
const MOST = 1_199_970;

/** Each gives a call of "take". */
export const frames = {
  emptyObjects: () => plain(`[${"{},".repeat(SIZE / 3 - 1)}{}]`),
  deep: () => plain("[".repeat(SIZE / 2) + "]".repeat(SIZE / 2)),
  mostObjects: () => tagged(`[0,[${items(() => "{}", MOST)}${",0".repeat(6_500_000)}]]`),
  /** An engine makes a class for each. */
  mostShapes: () =>
    tagged(`[0,[${items((key) => `{"_${key}":0}`, MOST / 3)}${",{}".repeat(MOST / 3 * 2)}]]`),
  mostFields: () => tagged(`{${items((key) => `"_${key}":0`, MOST / 3)}}`),
  allFields: () => tagged(`{${items((key) => `"_${key}":0`)}}`),
  largeSet: () => tagged(`[6,[${items((_, n) => `${n}`)}]]`),
};

/** Sends a frame `count` times, connecting again when refused. Gives how many were "answered", or got each close code. */
export async function sendFrames({ port }, frame, count) {
  const counts = {};
  let socket;
  const next = () =>
    new Promise((resolve) => {
      socket.onopen = socket.onmessage = () => resolve("answered");
      socket.onclose = ({ code }) => resolve(code);
    });
  for (let n = 0; n < count; n++) {
    if (socket?.readyState !== WebSocket.OPEN) {
      socket = new WebSocket(`ws://127.0.0.1:${port}/bridge`);
      await next();
    }
    socket.send(frame);
    const result = await next();
    counts[result] = (counts[result] ?? 0) + 1;
  }
  socket.close();
  return counts;
}
