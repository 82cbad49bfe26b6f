/** One server-sent event. */
export interface ServerEvent {
  /** Text is sent as it is, and anything else as JSON. */
  data?: unknown;
  /** The name that the page listens for. Default: "message". */
  event?: string;
  /** What the browser sends back as `Last-Event-ID` when it reconnects. */
  id?: string | number;
  /** How long the browser waits before it reconnects. */
  retryMs?: number;
}

function field(name: string, value: string | number | undefined): string {
  if (value === undefined) return "";
  if (/[\r\n\0]/.test(String(value))) {
    throw new TypeError(`Cannot send the event: its ${name} holds a line break or NUL`);
  }
  return `${name}: ${value}\n`;
}

/** An event as it goes on the wire. */
export function formatEvent(message: ServerEvent): string {
  const { data, event, id, retryMs } = message;
  if (data === undefined && event === undefined && id === undefined && retryMs === undefined) {
    throw new TypeError(
      "Cannot send the event: it is empty. Pass { data }, with event and id if you like",
    );
  }
  if (retryMs !== undefined && !(retryMs >= 0 && retryMs < Infinity)) {
    throw new RangeError(
      `Cannot send the event: retryMs is ${retryMs}. Pass milliseconds, from 0 up`,
    );
  }
  const head = field("event", event) + field("id", id) +
    field("retry", retryMs && Math.round(retryMs));
  // With no data line a browser takes the id and retry, and dispatches nothing.
  if (data === undefined && event === undefined) return `${head}\n`;
  const text = typeof data === "string" ? data : JSON.stringify(data) ?? "";
  return `${head}data: ${text.replace(/\r\n?|\n/g, "\ndata: ")}\n\n`;
}
