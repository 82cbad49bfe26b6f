/** The messages of one burst, of about 100 bytes each. */
export const BURST: string[] = Array.from(
  { length: 20 },
  (_, n) => JSON.stringify({ type: "price", symbol: "ACME", value: n, note: "x".repeat(44) }),
);
