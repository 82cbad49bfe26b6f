/** An IP address as 128 bits. IPv4 has its mapped form, so both forms are one address. */
export type Address = bigint;

/** The addresses whose bits above `shift` equal `network`. */
export interface AddressRange {
  readonly network: bigint;
  readonly shift: bigint;
}

const MAPPED = 0xffffn;
// No leading zeros: some parsers read them as octal.
const DECIMAL = /^(0|[1-9]\d{0,2})$/;
const GROUP = /^[\da-f]{1,4}$/i;
const MAX_LENGTH = 45;

function parseV4(text: string): number | undefined {
  const parts = text.split(".");
  if (parts.length !== 4 || !parts.every((part) => DECIMAL.test(part) && +part < 256)) return;
  return parts.reduce((sum, part) => sum * 256 + +part, 0);
}

function parseV6(text: string): Address | undefined {
  if (text.includes(".")) {
    const start = text.lastIndexOf(":") + 1;
    const v4 = parseV4(text.slice(start));
    if (v4 === undefined) return;
    text = `${text.slice(0, start)}${(v4 >>> 16).toString(16)}:${(v4 & 0xffff).toString(16)}`;
  }
  const halves = text.split("::").map((half) => half === "" ? [] : half.split(":"));
  const [head = [], tail = []] = halves;
  const missing = 8 - head.length - tail.length;
  if (halves.length > 2 || (halves.length === 2 ? missing < 1 : missing !== 0)) return;
  const groups = [...head, ...Array<string>(missing).fill("0"), ...tail];
  if (!groups.every((group) => GROUP.test(group))) return;
  return BigInt(`0x${groups.map((group) => group.padStart(4, "0")).join("")}`);
}

/** Reads an IPv4 or IPv6 address. Undefined when it is malformed. */
export function parseAddress(text: string): Address | undefined {
  if (text.length > MAX_LENGTH) return;
  if (text.includes(":")) return parseV6(text);
  const v4 = parseV4(text);
  return v4 === undefined ? undefined : MAPPED << 32n | BigInt(v4);
}

/** An address as a socket or a proxy reports it, less any brackets, port or zone. */
export function bareAddress(text: string): string {
  const match = /^\[([^\]]*)\](?::\d{1,5})?$|^([\d.]+):\d{1,5}$/.exec(text);
  const bare = match ? match[1] ?? match[2]! : text;
  return bare.includes(":") ? bare.split("%", 1)[0]! : bare;
}

function isV4(address: Address): boolean {
  return address >> 32n === MAPPED;
}

/** Equal for the addresses that count as one client. One IPv6 host can take any address of its /64. */
export function clientKey(address: Address): string {
  return (isV4(address) ? address : address >> 64n << 64n).toString(36);
}

/** Reads an address or a CIDR range. Undefined when it is malformed. */
export function parseCidr(text: string): AddressRange | undefined {
  const [base = "", length, ...more] = text.split("/");
  const address = parseAddress(base);
  if (address === undefined || more.length > 0) return;
  if (length === undefined) return { network: address, shift: 0n };
  const width = base.includes(":") ? 128 : 32;
  if (!DECIMAL.test(length) || +length > width) return;
  const shift = BigInt(width - +length);
  return { network: address >> shift, shift };
}

/** Whether a range holds an address. A wide IPv6 range such as "::/0" holds no IPv4 address. */
export function inRange(address: Address, { network, shift }: AddressRange): boolean {
  return address >> shift === network && (shift <= 32n || !isV4(address));
}
