import { createClient } from "redis";
import { type Backplane, HttpError, type SessionStore } from "@porch/porch";

const CHANNEL = "chat:broadcasts";
const STORE_TIMEOUT_MS = 2000;

/** Makes a Redis that is down, or that hangs, a prompt 503. */
function orUnavailable<T>(reply: Promise<T>): Promise<T> {
  return new Promise((resolve, reject) => {
    const fail = (cause?: unknown): void => {
      const options = { cause, headers: { "retry-after": "2" } };
      reject(new HttpError(503, "Cannot reach the sign-ins: Redis does not answer", options));
    };
    const timer = setTimeout(fail, STORE_TIMEOUT_MS);
    reply.then(resolve, fail).finally(() => clearTimeout(timer));
  });
}

/** Waits for Redis, and gives the two things that processes share through it. */
export async function connectRedis(
  url: string,
): Promise<{ backplane: Backplane; store: SessionStore; close(): void }> {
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

  // Subscribed before we serve, so that the first client misses nothing.
  let deliver: (message: string) => void = () => {};
  await subscriber.subscribe(CHANNEL, (message) => deliver(message));

  return {
    backplane: {
      publish: (message) => commands.publish(CHANNEL, message),
      subscribe: (listener) => void (deliver = listener),
    },
    store: {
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
