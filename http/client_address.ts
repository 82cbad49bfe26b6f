import { type Address, bareAddress, inRange, parseAddress, parseCidr } from "./addresses.ts";
import { splitList } from "./fields.ts";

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

/** Makes the reader of a request's client. It gives undefined when there is no telling. */
export function clientReader(
  trust: TrustProxy = false,
): (request: Sender) => ClientAddress | undefined {
  const isProxy = proxyTest(trust);
  return (request) => {
    let client = read(request.ip);
    if (!isProxy(client, 0)) return client;
    // From the right: each proxy appends its peer, and the rest is whatever the client wrote.
    const hops = splitList(request.header("x-forwarded-for"));
    for (let index = 0; hops.length > 0 && isProxy(client, index); index++) {
      client = read(hops.pop());
    }
    return client;
  };
}
