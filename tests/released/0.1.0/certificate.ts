// Kept beside the programs, so that they depend on nothing that may change.
import { Buffer } from "node:buffer";
import { generateKeyPairSync, sign } from "node:crypto";

type Part = string | Uint8Array | number[];

function der(tag: number, ...parts: Part[]): Buffer {
  const body = Buffer.concat(parts.map((part) => Buffer.from(part)));
  const size = body.length;
  return Buffer.concat([
    Buffer.from([
      tag,
      ...size < 128 ? [size] : size < 256 ? [0x81, size] : [0x82, size >> 8, size & 255],
    ]),
    body,
  ]);
}

const sequence = (...parts: Part[]) => der(0x30, ...parts);
const oid = (hex: string) => der(6, Buffer.from(hex, "hex"));
const time = (days: number) =>
  der(
    0x17,
    `${new Date(Date.now() + days * 864e5).toISOString().replace(/\D/g, "").slice(2, 14)}Z`,
  );

/** A fresh self-signed `{ cert, key }` for localhost, so that the project holds no private key. */
export function makeCertificate() {
  const { publicKey, privateKey } = generateKeyPairSync("ec", { namedCurve: "P-256" });
  const ecdsaSha256 = sequence(oid("2a8648ce3d040302"));
  const name = sequence(der(0x31, sequence(oid("550403"), der(0x0c, "localhost"))));
  const altNames = sequence(
    oid("551d11"),
    der(4, sequence(der(0x82, "localhost"), der(0x87, [127, 0, 0, 1]))),
  );
  const spki = publicKey.export({ type: "spki", format: "der" });
  const signed = sequence(
    der(0xa0, der(2, [2])),
    der(2, [1]),
    ecdsaSha256,
    name,
    sequence(time(-1), time(1)),
    name,
    spki,
    der(0xa3, sequence(altNames)),
  );
  const body = sequence(signed, ecdsaSha256, der(3, [0], sign("sha256", signed, privateKey)))
    .toString("base64");
  return {
    cert: `-----BEGIN CERTIFICATE-----\n${
      body.match(/.{1,64}/g)!.join("\n")
    }\n-----END CERTIFICATE-----\n`,
    key: String(privateKey.export({ type: "pkcs8", format: "pem" })),
  };
}
