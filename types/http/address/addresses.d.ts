/** An IP address as 128 bits. IPv4 has its mapped form, so both forms are one address. */
export type Address = bigint;
/** The addresses whose bits above `shift` equal `network`. */
export interface AddressRange {
    readonly network: bigint;
    readonly shift: bigint;
}
/** Reads an IPv4 or IPv6 address. Undefined when it is malformed. */
export declare function parseAddress(text: string): Address | undefined;
/** An address as a socket or a proxy reports it, less any brackets, port or zone. */
export declare function bareAddress(text: string): string;
/** Equal for the addresses that count as one client. One IPv6 host can take any address of its /64. */
export declare function clientKey(address: Address): string;
/** Reads an address or a CIDR range. Undefined when it is malformed. */
export declare function parseCidr(text: string): AddressRange | undefined;
/** Whether a range holds an address. A wide IPv6 range such as "::/0" holds no IPv4 address. */
export declare function inRange(address: Address, { network, shift }: AddressRange): boolean;
