import { until } from "./mod.ts";

/** Reads an event stream as a browser would, into `events`. Bun has no EventSource. */
export async function openEvents(t, url, headers = {}) {
  const leaving = new AbortController();
  t.after(() => leaving.abort());
  const response = await fetch(url, { headers, signal: leaving.signal });
  const stream = {
    response,
    text: "",
    events: [],
    lastId: undefined,
    leave: () => leaving.abort(),
    /** Waits for this many events in all, and gives them. */
    take: async (count) =>
      await until(() => stream.events.length >= count, 40_000) && stream.events,
  };
  const read = async () => {
    let parsed = 0;
    for await (const text of response.body.pipeThrough(new TextDecoderStream())) {
      stream.text += text;
      for (let end; (end = stream.text.indexOf("\n\n", parsed)) >= 0; parsed = end + 2) {
        const lines = stream.text.slice(parsed, end).split(/\r\n?|\n/);
        const values = (name) =>
          lines.filter((line) => line.startsWith(`${name}:`)).map((line) =>
            line.slice(name.length + 1).replace(/^ /, "")
          );
        stream.lastId = values("id")[0] ?? stream.lastId;
        if (values("data").length > 0) {
          stream.events.push({
            event: values("event")[0] ?? "message",
            data: values("data").join("\n"),
          });
        }
      }
    }
  };
  /** Resolves to "ended" or "cut". */
  stream.finished = read().then(() => "ended", () => "cut");
  return stream;
}
