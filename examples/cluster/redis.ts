import { EventEmitter } from "node:events";
import { createClient } from "redis";
import {
  type Backplane,
  type ChannelLog,
  HttpError,
  type RateLimitStore,
  type SessionStore,
} from "@porch/porch";

/** Well over the channel's history, so that a process which falls behind can still catch up. */
const KEPT_ENTRIES = 10_000;
/** Clients name the rooms, so what nobody writes to must go. */
const KEPT_MS = 7 * 24 * 3_600_000;
const STORE_TIMEOUT_MS = 2000;

/** Makes a Redis that is down, or that hangs, a prompt 503. */
function orUnavailable<T>(reply: Promise<T>): Promise<T> {
  return new Promise((resolve, reject) => {
    const fail = (cause?: unknown): void => {
      const options = { cause, headers: { "retry-after": "2" } };
      reject(new HttpError(503, "Cannot take the request: Redis does not answer", options));
    };
    const timer = setTimeout(fail, STORE_TIMEOUT_MS);
    reply.then(resolve, fail).finally(() => clearTimeout(timer));
  });
}

/** What processes share through Redis. */
export interface Shared {
  backplane(name: string): Backplane;
  log(name: string): ChannelLog;
  /** The newest 50 texts under a name, the oldest first. Your database would do this. */
  recent: {
    add(name: string, text: string): Promise<unknown>;
    get(name: string): Promise<string[]>;
  };
  sessions: SessionStore;
  counters: RateLimitStore;
  close(): void;
}

/** Connects, and waits until Redis answers. */
export async function connectRedis(url: string): Promise<Shared> {
  const commands = createClient({
    url,
    // Queued commands would pile up for as long as Redis is down, and arrive stale.
    disableOfflineQueue: true,
    commandsQueueMaxLength: 10_000,
    socket: { reconnectStrategy: (attempts) => Math.min(100 * 2 ** attempts, 2000) },
  });
  // The client subscribes again by itself after each reconnection.
  const subscriber = commands.duplicate();
  for (const [name, client] of Object.entries({ commands, subscriber })) {
    let isDown = false;
    client.on("error", (error: Error) => {
      if (!isDown) console.error(`Redis is down (${name}): ${error.message}`);
      isDown = true;
    }).on("ready", () => {
      if (isDown) console.error(`Redis is back (${name})`);
      isDown = false;
    });
  }
  await Promise.all([commands.connect(), subscriber.connect()]);

  // Keys belong to the URL's database, but all databases share the pub/sub channels.
  const prefix = `chat:${commands.options?.database ?? 0}:`;
  // One subscription, made before we serve, so that the first client misses nothing.
  const heard = new EventEmitter();
  await subscriber.pSubscribe(`${prefix}*`, (message, channel) => heard.emit(channel, message));
  const listen = (name: string, listener: (message: string) => void) => {
    heard.on(prefix + name, listener);
    return () => heard.off(prefix + name, listener);
  };

  return {
    backplane: (name) => ({
      publish: (message) => commands.publish(prefix + name, message),
      subscribe: (listener) => listen(name, listener),
    }),
    log: (name) => ({
      append: (record) =>
        commands.multi()
          .xAdd(`chat:${name}`, "*", { record }, {
            TRIM: { strategy: "MAXLEN", strategyModifier: "~", threshold: KEPT_ENTRIES },
          })
          .pExpire(`chat:${name}`, KEPT_MS)
          .publish(prefix + name, "")
          .exec(),
      async read(from, limit) {
        const entries = await commands.xRange(`chat:${name}`, from ?? "-", "+", { COUNT: limit });
        return (entries ?? []).map(({ id, message }) => ({ id, record: message.record ?? "" }));
      },
      subscribe: (listener) => listen(name, listener),
    }),
    recent: {
      add(name, text) {
        const key = `chat:recent:${name}`;
        return orUnavailable(
          commands.multi().rPush(key, text).lTrim(key, -50, -1).pExpire(key, KEPT_MS).exec(),
        );
      },
      get: (name) => orUnavailable(commands.lRange(`chat:recent:${name}`, 0, -1)),
    },
    counters: {
      async increment(key, windowMs) {
        const name = `chat:rate:${key}`;
        // One transaction, so that no crash can leave a count that never expires.
        const [, count, remainingMs] = await orUnavailable(
          commands.multi()
            .set(name, 0, { condition: "NX", expiration: { type: "PX", value: windowMs } })
            .incr(name)
            .pTTL(name)
            .exec(),
        );
        return { count: Number(count), remainingMs: Number(remainingMs) };
      },
    },
    sessions: {
      get: (key) => orUnavailable(commands.get(`chat:session:${key}`)),
      set: (key, record, ms) => orUnavailable(commands.pSetEx(`chat:session:${key}`, ms, record)),
      delete: (key) => orUnavailable(commands.del(`chat:session:${key}`)),
    },
    close() {
      commands.destroy();
      subscriber.destroy();
    },
  };
}
