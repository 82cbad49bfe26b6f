// Event streams on the bare runtime: each event is encoded once, and queued for every stream.
import { BURST } from "./burst_messages.ts";
import { listen } from "./listen.ts";

const streams = new Set<ReadableStreamDefaultController<Uint8Array>>();
const encoder = new TextEncoder();
let id = 0;

listen((request) => {
  if (request.url.endsWith("/events")) {
    const body = new ReadableStream({
      start(stream) {
        streams.add(stream);
        stream.enqueue(encoder.encode(":\n\n"));
      },
    });
    return new Response(body, { headers: { "content-type": "text/event-stream" } });
  }
  for (const data of request.method === "POST" ? BURST : []) {
    const event = encoder.encode(`id: ${++id}\ndata: ${data}\n\n`);
    for (const stream of streams) stream.enqueue(event);
  }
  return new Response();
});
