import { HttpError } from "./errors.ts";
import { listHas, splitList } from "./fields.ts";

/** Checks an opening handshake (RFC 6455, section 4.2.1), which Deno would accept in any state. */
export function checkHandshake(method: string, headers: Headers): void {
  const refuse = "Cannot open a WebSocket:";
  if (
    !listHas(headers.get("upgrade"), "websocket") ||
    !listHas(headers.get("connection"), "upgrade") || method === "HEAD"
  ) {
    throw new HttpError(
      426,
      `${refuse} this is a plain HTTP request. Connect with new WebSocket(url)`,
      {
        headers: { upgrade: "websocket" },
      },
    );
  }
  if (method !== "GET") throw new HttpError(400, `${refuse} the handshake must be a GET`);
  if (headers.get("sec-websocket-version") !== "13") {
    throw new HttpError(426, `${refuse} Sec-WebSocket-Version must be 13`, {
      headers: { "upgrade": "websocket", "sec-websocket-version": "13" },
    });
  }
  if (!/^[A-Za-z\d+/]{22}==$/.test(headers.get("sec-websocket-key") ?? "")) {
    throw new HttpError(400, `${refuse} Sec-WebSocket-Key must be 16 bytes in base64`);
  }
}

/** The first subprotocol of ours that the client offers. An offer with none of ours is a 400. */
export function chooseProtocol(
  offer: string | null,
  spoken: readonly string[],
): string | undefined {
  const offered = splitList(offer);
  const chosen = spoken.find((protocol) => offered.includes(protocol));
  // Accepting with no choice is legal, but browsers then fail the socket and Bun invents a choice.
  if (chosen !== undefined || offered.length === 0) return chosen;
  const ours = spoken.length > 0 ? `it speaks ${spoken.join(", ")}` : "it speaks none";
  throw new HttpError(
    400,
    `Cannot open a WebSocket: the server knows none of the offered subprotocols; ${ours}`,
  );
}

/** Whether a close frame may carry this code. */
export function isCloseCode(code: number): boolean {
  if (!Number.isInteger(code)) return false;
  return (code >= 1000 && code <= 1003) || (code >= 1007 && code <= 1014) ||
    (code >= 3000 && code <= 4999);
}

/** A reason cut to the 123 bytes that a close frame holds, between characters. */
export function closeReason(reason: string): string {
  return reason.slice(0, new TextEncoder().encodeInto(reason, new Uint8Array(123)).read);
}
