// One instance of an app for each user.
//
// Every launch listens on a private socket, and then tries to put a claim that names it into a
// numbered folder. The claim with the highest number is the app, for as long as its socket answers.
// A launch that finds it dead takes the next number, which only one can do. So nothing is ever
// unlocked, and a crash leaves nothing that could keep the app from starting.
import type { Server, Socket } from "node:net";
import { errorCode } from "../http/errors.ts";
import { builtins } from "../runtime/builtins.ts";
import { sleep } from "../runtime/mod.ts";
import { within } from "../util/within.ts";

/** What a later launch hands to the first. */
export interface Launch {
  readonly args: string[];
  readonly cwd: string;
}

/** The running app's end. */
export interface Instance {
  /** Starts taking launches, which wait until then. One that is not taken waits for `release`. */
  listen(take: (launch: Launch) => boolean): void;
  /** Lets another launch become the app. */
  release(): Promise<void>;
}

/** Only this user can read a claim. A caller says `hello`, and the app proves itself with `reply`. */
interface Claim {
  readonly version: 1;
  readonly pid: number;
  readonly address: string;
  readonly hello: string;
  readonly reply: string;
}

const TAKEN = "taken";

/** How long a launch waits for an app that is starting, busy or ending. */
const ANSWER_WAIT_MS = 60_000;

/** More than any system allows a command line, even as JSON. */
const MAX_MESSAGE_LENGTH = 16 * 1024 * 1024;

/** A socket's whole path must fit in 104 bytes on macOS. */
const MAX_TEMP_BYTES = 70;

function net(): typeof import("node:net") {
  return process.getBuiltinModule("node:net");
}

/** Reads a socket line by line. Each call gives the next line, or undefined once there is none. */
function lineReader(socket: Socket): () => Promise<string | undefined> {
  let text = "";
  let isClosed = false;
  let wake = (): void => {};
  socket.setEncoding("utf8").on("error", () => {}).on("data", (chunk: string) => {
    text += chunk;
    if (text.length > MAX_MESSAGE_LENGTH) socket.destroy();
    wake();
  }).on("close", () => {
    isClosed = true;
    wake();
  });
  return async () => {
    while (!text.includes("\n") && !isClosed) await new Promise<void>((done) => wake = done);
    const end = text.indexOf("\n");
    if (end < 0) return undefined;
    const line = text.slice(0, end);
    text = text.slice(end + 1);
    return line;
  };
}

async function newAddress(): Promise<string> {
  if (process.platform === "win32") return `\\\\.\\pipe\\porch-app-${crypto.randomUUID()}`;
  const { fs, os, path } = builtins;
  const temp = Buffer.byteLength(os.tmpdir()) <= MAX_TEMP_BYTES ? os.tmpdir() : "/tmp";
  // No other user can enter this folder.
  return path.join(await fs.promises.mkdtemp(path.resolve(temp, "porch-app-")), "socket");
}

async function removeAddress(address: string): Promise<void> {
  if (!/\/porch-app-\w+\/socket$/.test(address)) return;
  const { fs, path } = builtins;
  await fs.promises.unlink(address).catch(() => {});
  await fs.promises.rmdir(path.dirname(address)).catch(() => {});
}

async function startListening(claim: Claim): Promise<Instance> {
  const taker = Promise.withResolvers<(launch: Launch) => boolean>();
  const sockets = new Set<Socket>();
  async function answer(socket: Socket): Promise<void> {
    const read = lineReader(socket);
    if (await within(ANSWER_WAIT_MS, read()) !== claim.hello) return void socket.destroy();
    socket.write(`${claim.reply}\n`);
    const { args, cwd } = JSON.parse(await read() ?? "");
    const take = await taker.promise;
    if (!socket.destroyed && take({ args, cwd })) socket.end(`${TAKEN}\n`);
  }
  const server: Server = net().createServer((socket) => {
    sockets.add(socket.on("close", () => sockets.delete(socket)));
    answer(socket).catch(() => socket.destroy());
  });
  await new Promise<void>((resolve, reject) => {
    server.on("error", reject).listen(claim.address, resolve);
  });
  return {
    listen: taker.resolve,
    async release() {
      const closed = new Promise((resolve) => server.close(resolve));
      for (const socket of sockets) socket.destroy();
      await closed;
      await removeAddress(claim.address);
    },
  };
}

/** Whether the process that made a claim has ended. Ours made it before a restart in watch mode. */
function hasEnded({ pid }: Claim): boolean {
  try {
    return pid === process.pid || !process.kill(pid, 0);
  } catch (error) {
    return errorCode(error) === "ESRCH";
  }
}

/** Offers a launch to the holder of a claim. "unsure" means that it should be tried again. */
async function handOver(
  claim: Claim,
  launch: Launch,
  deadline: number,
): Promise<"taken" | "dead" | "unsure"> {
  const socket = net().connect(claim.address);
  let code: string | undefined;
  socket.on("error", (error) => code = errorCode(error));
  const read = lineReader(socket);
  let hasReplied = false;
  // Deno's children inherit its socket. After a crash they keep it open, and nobody answers there.
  let isAbandoned = false;
  const watchdog = setInterval(() => {
    isAbandoned = !hasReplied && hasEnded(claim);
    if (isAbandoned || performance.now() > deadline) socket.destroy();
  }, 1000);
  try {
    socket.write(`${claim.hello}\n`);
    const reply = await read();
    if (isAbandoned) return "dead";
    if (reply === undefined) {
      return ["ENOENT", "ECONNREFUSED", "ENOTSOCK", "EACCES"].includes(code!) ? "dead" : "unsure";
    }
    // Someone else has taken the address of an app that crashed.
    if (reply !== claim.reply) return "dead";
    hasReplied = true;
    socket.write(`${JSON.stringify(launch)}\n`);
    return await read() === TAKEN ? "taken" : "unsure";
  } finally {
    clearInterval(watchdog);
    socket.destroy();
  }
}

async function claimNumbers(folder: string): Promise<number[]> {
  const names = await builtins.fs.promises.readdir(folder);
  return names.filter((name) => /^\d+$/.test(name)).map(Number).sort((a, b) => b - a);
}

/** Undefined for a claim that has been cleared away, or that a power cut left empty. */
async function readClaim(folder: string, number: number): Promise<Claim | undefined> {
  const path = builtins.path.join(folder, String(number), "claim.json");
  try {
    const claim = JSON.parse(await builtins.fs.promises.readFile(path, "utf8"));
    return typeof claim?.address === "string" ? claim : undefined;
  } catch (error) {
    if (error instanceof SyntaxError || errorCode(error) === "ENOENT") return undefined;
    throw error;
  }
}

/** Whether this launch got the number, and no other has a higher one. */
async function takeNumber(folder: string, number: number, claim: Claim): Promise<boolean> {
  const { fs: { promises: fs }, path: { join } } = builtins;
  const remove = (path: string): Promise<void> =>
    fs.rm(path, { recursive: true, force: true }).catch(() => {});
  const draft = await fs.mkdtemp(join(folder, "draft-"));
  try {
    await fs.writeFile(join(draft, "claim.json"), JSON.stringify(claim), { mode: 0o600 });
    // A folder cannot be renamed over one that has a file in it.
    await fs.rename(draft, join(folder, String(number)));
  } catch (error) {
    await remove(draft);
    if (["ENOTEMPTY", "EEXIST", "EPERM", "EACCES"].includes(errorCode(error)!)) return false;
    throw error;
  }
  // A launch that was held up may have taken a number that had been used and cleared away.
  const [highest, ...older] = await claimNumbers(folder);
  if (highest !== number) return false;
  for (const old of older) await remove(join(folder, String(old)));
  return true;
}

/** Becomes the app, or else hands the launch to the running one and gives undefined. */
export async function claimInstance(folder: string, launch: Launch): Promise<Instance | undefined> {
  await builtins.fs.promises.mkdir(folder, { recursive: true, mode: 0o700 });
  const deadline = performance.now() + ANSWER_WAIT_MS;
  while (performance.now() < deadline) {
    const [number = 0] = await claimNumbers(folder);
    const held = await readClaim(folder, number);
    const outcome = held ? await handOver(held, launch, deadline) : "dead";
    if (outcome === "taken") return undefined;
    if (outcome === "dead") {
      const instance = await tryToClaim(folder, number + 1);
      if (instance && held) await removeAddress(held.address);
      if (instance) return instance;
    }
    await sleep(20);
  }
  throw new Error("Cannot start the app: it is running, but does not answer. End it first");
}

async function tryToClaim(folder: string, number: number): Promise<Instance | undefined> {
  const [hello, reply] = [crypto.randomUUID(), crypto.randomUUID()];
  const claim: Claim = { version: 1, pid: process.pid, address: await newAddress(), hello, reply };
  const instance = await startListening(claim);
  let isOurs = false;
  try {
    isOurs = await takeNumber(folder, number, claim);
  } finally {
    if (!isOurs) await instance.release();
  }
  return isOurs ? instance : undefined;
}
