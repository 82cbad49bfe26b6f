import { splitList } from "./fields.ts";

const MEMBER = /^([^\s;]+)[ \t]*(?:;[ \t]*q[ \t]*=[ \t]*(\d+(?:\.\d*)?|\.\d+))?$/;

/** The weight of each coding that a header names. The first mention counts. */
function readWeights(header: string): Map<string, number> {
  const weights = new Map<string, number>();
  for (const member of splitList(header.toLowerCase())) {
    const match = MEMBER.exec(member);
    const name = match?.[1] ?? member.split(/[\s;]/, 1)[0]!;
    const coding = name === "x-gzip" ? "gzip" : name;
    // A weight that we cannot read may have been a refusal, and plain bytes suit every client.
    const weight = match ? Math.min(Number(match[2] ?? 1), 1) : 0;
    if (!weights.has(coding)) weights.set(coding, weight);
  }
  return weights;
}

/**
 * The coding to send for an Accept-Encoding header (RFC 9110, section 12.5.3), or undefined for
 * plain bytes. `available` is in lower case, and its order settles ties. Plain bytes beat an
 * acceptable coding only when `identity` is named with a higher weight.
 */
export function chooseEncoding(
  header: string | null | undefined,
  available: readonly string[],
): string | undefined {
  if (!header) return undefined;
  const weights = readWeights(header);
  let best: string | undefined;
  let bestWeight = 0;
  for (const coding of available) {
    const weight = weights.get(coding) ?? weights.get("*") ?? 0;
    if (weight > bestWeight) [best, bestWeight] = [coding, weight];
  }
  return (weights.get("identity") ?? 0) > bestWeight ? undefined : best;
}
