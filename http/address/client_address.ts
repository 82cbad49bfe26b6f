import { type Address, bareAddress, inRange, parseAddress, parseCidr } from "./addresses.ts";
import { splitList } from "../fields.ts";

/**
 * The reverse proxies in front of this server, whose `X-Forwarded-For` is to be believed: their
 * addresses or CIDR ranges, or how many every request passes through. `true` is one.
 */
export type TrustProxy = boolean | number | readonly string[];

/** What a request says of where it came from. A Context is one. */
export interface Sender {
  readonly ip: string | undefined;
  header(name: string): string | undefined;
}

/** Who sent a request. */
export interface ClientAddress {
  readonly text: string;
  readonly address: Address;
}

/** Makes the test for an option that lists addresses and ranges. */
export function rangeTest(option: string, list: readonly string[]): (address: Address) => boolean {
  const ranges = [list].flat().map((text) => {
    const range = typeof text === "string" ? parseCidr(text) : undefined;
    if (range) return range;
    throw new TypeError(
      `Cannot use "${
        String(text)
      }" in ${option}: write it like "10.0.0.7", "10.0.0.0/8" or "fd00::/8"`,
    );
  });
  return (address) => ranges.some((range) => inRange(address, range));
}

function read(reported: string | undefined): ClientAddress | undefined {
  const text = bareAddress(reported ?? "");
  const address = parseAddress(text);
  return address === undefined ? undefined : { text, address };
}

function proxyTest(trust: TrustProxy): (hop: ClientAddress | undefined, index: number) => boolean {
  if (typeof trust === "number" || typeof trust === "boolean") {
    const count = Number(trust);
    if (Number.isInteger(count) && count >= 0) return (_hop, index) => index < count;
    throw new RangeError(
      `Cannot use ${trust} as trustProxy: pass the number of proxies, or their addresses`,
    );
  }
  const isListed = rangeTest("trustProxy", trust);
  return (hop) => hop !== undefined && isListed(hop.address);
}

/** Whom the proxies name as the client, and how many of them were believed to find that out. */
export interface Trace {
  /** Undefined when there is no telling. */
  readonly client: ClientAddress | undefined;
  readonly proxies: number;
}

/** Makes the function that follows `X-Forwarded-For` back through the proxies that are trusted. */
export function tracer(trust: TrustProxy): (request: Sender, earlier?: Trace) => Trace {
  const isProxy = proxyTest(trust);
  return (request, earlier) => {
    const start = earlier ?? { client: read(request.ip), proxies: 0 };
    let { client, proxies } = start;
    if (!isProxy(client, proxies)) return start;
    // From the right: each proxy appends its peer, and the rest is whatever the client wrote.
    const hops = splitList(request.header("x-forwarded-for"));
    for (; proxies < hops.length && isProxy(client, proxies); proxies++) {
      client = read(hops.at(-1 - proxies));
    }
    // A proxy that names no client is trusted all the same.
    return { client, proxies: proxies || 1 };
  };
}
