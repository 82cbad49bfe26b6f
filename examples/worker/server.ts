import {
  Bridge,
  link,
  type LinkPort,
  LiveValue,
  networkUrls,
  Pairing,
  qrCode,
  Router,
  serve,
  serveDir,
  type Server,
} from "@porch/porch";
import type { game as Game, Telemetry } from "./game.ts";

declare const self: LinkPort;

// Each phone skips to the newest value, so a slow one holds up neither the game nor another phone.
const telemetry = new LiveValue<Telemetry>({ time: 0, height: 0, kicks: 0 });
const bridge = new Bridge({
  expose: {
    telemetry: () => telemetry,
    kick: (seenAt: number) => game.remote.kick(Number(seenAt)),
    load: (seenAt: number) => game.remote.load(Number(seenAt)),
  },
});
const pairing = new Pairing({ file: "devices.json" });
const app = new Router()
  .use(pairing.middleware)
  .mount("/_bridge", bridge.router)
  .get("/*", serveDir(new URL("./public", import.meta.url)));

let server: Server;
const api = {
  start: async (port: number, hostname: string): Promise<void> => {
    server = await serve(app, { port, hostname });
  },
  invite(): string {
    const [address = server.url] = networkUrls(server);
    const { url, code } = pairing.invite(address);
    return `${qrCode(url).terminal}\nScan this, or open ${address} and type ${code}. ` +
      "Press Enter to pair another phone.";
  },
  stop: (): Promise<void> => server.stop(),
};

/** What the main thread may call. */
export type ServerApi = typeof api;

const game = link<typeof Game>(self, { expose: api });
game.live.telemetry().subscribe((value) => telemetry.set(value));
