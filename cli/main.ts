import { mkdirSync, readFileSync, statSync } from "node:fs";
import { resolve } from "node:path";
import process from "node:process";
import { networkUrls } from "../desktop/network.ts";
import { openWindow } from "../desktop/window.ts";
import { errorCode } from "../http/errors.ts";
import { isLoopback } from "../http/address/host.ts";
import { engineForOpenNetwork } from "../engines/choose.ts";
import { serve, type Server } from "../server.ts";
import { qrCode } from "../util/qr_code.ts";
import { makeApp, type Served } from "./app.ts";
import { type Flags, HELP, parseFlags, UsageError, VERSION } from "./flags.ts";
import { passwordIn } from "./password.ts";
import { hasIndex, LISTING_HINT } from "./site.ts";

function firstLine(error: unknown): string {
  return String((error as Error).message).split("\n")[0]!;
}

/** Runs a call on a path that the user typed, and gives its failure a clear message. */
function attempt<T>(action: string, kind: string, call: () => T): T {
  try {
    return call();
  } catch (error) {
    const missing = ["ENOENT", "ENOTDIR"].includes(errorCode(error)!);
    throw new Error(`Cannot ${action}: ${missing ? `there is no such ${kind}` : firstLine(error)}`);
  }
}

function findServed({ folder = ".", upload, spa }: Flags): Served {
  const action = `serve ${JSON.stringify(folder)}`;
  const stat = attempt(action, "folder or file", () => statSync(folder));
  const isFile = !stat.isDirectory();
  if (isFile && !stat.isFile()) throw new Error(`Cannot ${action}: it is not a folder or a file`);
  if (isFile && (upload || spa)) {
    const what = upload ? "uploads need" : "--spa needs";
    throw new Error(`Cannot ${action}: it is a file, and ${what} a folder. Pass its folder`);
  }
  return { path: resolve(folder), isFile };
}

/** Making a folder that exists changes nothing, but needs Deno's permission as an upload does. */
function checkWritable(root: string): void {
  try {
    mkdirSync(root, { recursive: true });
  } catch (error) {
    if ((error as Error).name !== "NotCapable") return;
    throw new Error(`Cannot take uploads: give Deno --allow-write=${root}`);
  }
}

function readPem(flag: string, path: string, label: string): string {
  const action = `use ${JSON.stringify(path)} as ${flag}`;
  const text = attempt(action, "file", () => readFileSync(path, "utf8"));
  if (text.includes(`${label}-----`)) return text.replace(/^\ufeff/, "");
  throw new Error(`Cannot ${action}: it holds no PEM ${label.toLowerCase()}`);
}

function readPassword({ password, "password-file": path }: Flags): string | undefined {
  if (path === undefined) return password;
  const action = `use ${JSON.stringify(path)} as --password-file`;
  return attempt(action, "file", () => passwordIn(readFileSync(path)));
}

/** Whether other machines may reach the server, with no TLS. */
function isPlainOnNetwork({ host, cert }: Flags): boolean {
  return cert === undefined && host !== undefined && !isLoopback(host);
}

async function listen(served: Served, flags: Flags): Promise<Server> {
  const { port, host, cert, key } = flags;
  const tls = cert === undefined ? undefined : {
    cert: readPem("--cert", cert, "CERTIFICATE"),
    key: readPem("--key", key!, "PRIVATE KEY"),
  };
  const app = makeApp(served, flags, readPassword(flags));
  try {
    return await serve(app, {
      port: port === undefined ? undefined : Number(port),
      findPort: port === undefined,
      hostname: host,
      allowedHosts: flags["allowed-hosts"]?.split(",").map((name) => name.trim()),
      tls,
      engine: isPlainOnNetwork(flags) ? engineForOpenNetwork() : undefined,
    });
  } catch (error) {
    throw new Error(firstLine(error).replace(/Pass another port, or .*/, "Pass another --port"));
  }
}

/** Where other devices reach the server, with a QR code of the likeliest address. */
function describeNetwork(server: Server): string[] {
  try {
    const urls = networkUrls(server);
    const lines = urls.filter((url) => url !== server.url).map((url) => `On the network: ${url}`);
    // A log or a program that reads our output has no use for a picture.
    return urls[0] && process.stdout.isTTY ? [...lines, qrCode(urls[0]).terminal] : lines;
  } catch (error) {
    const isDenied = (error as Error).name === "NotCapable";
    const why = isDenied ? "give Deno --allow-sys=networkInterfaces" : firstLine(error);
    return [`Cannot list the network addresses: ${why}`];
  }
}

function notes({ path, isFile }: Served, flags: Flags): string[] {
  const guarded = (flags.password ?? flags["password-file"]) !== undefined;
  const who = guarded ? "has the password" : "can reach this server";
  return [
    !isFile && !flags.listing && !flags.share && !hasIndex(path, "") &&
    `This folder has no index.html. ${LISTING_HINT}`,
    flags["public-read"] && "Whoever can reach this server can read the files",
    guarded && "Sign in with the password and any user name",
    flags.password && "Other users of this machine can see --password. --password-file hides it",
    guarded && isPlainOnNetwork(flags) &&
    "The password crosses the network unencrypted. Pass --cert and --key for HTTPS",
    flags.upload &&
    `Whoever ${who} can add${flags.manage ? ", replace, move and delete" : ""} files`,
  ].filter((line): line is string => Boolean(line));
}

async function run(flags: Flags): Promise<void> {
  if (flags.help) return console.log(HELP);
  if (flags.version) return console.log(VERSION);
  const served = findServed(flags);
  if (flags.upload) checkWritable(served.path);
  const server = await listen(served, flags);
  // The first lets requests in flight finish, and a second does not wait for them.
  const stop = (): void => void server.stop(server.running ? {} : { timeoutMs: 0 });
  process.on("SIGINT", stop).on("SIGTERM", stop);

  const lines = [`Serving ${served.path} at ${server.url}`, ...describeNetwork(server)];
  console.log([...lines, ...notes(served, flags), "Press Ctrl-C to stop"].join("\n"));
  if (flags.open) {
    openWindow(server.url, { browser: false }).catch((error) => console.error(firstLine(error)));
  }
  await server.finished;
  process.off("SIGINT", stop).off("SIGTERM", stop);
}

/** Runs the command. A failure is one line, and exit code 2 for a bad command line, else 1. */
export async function main(): Promise<void> {
  try {
    await run(parseFlags(process.argv.slice(2)));
  } catch (error) {
    console.error(firstLine(error));
    process.exitCode = error instanceof UsageError ? 2 : 1;
  }
}
