import { rawFetch, type RawRequestInit } from "../../runtime/raw_fetch.ts";
import { overHttp1, overHttp2, type UpstreamResponse } from "./node_clients.ts";

const LOOPBACK = /^https?:\/\/(([^/:]+\.)?localhost\.?|127(\.\d+){3}|\[::1\])(:\d+)?\//;

/** The origins that have refused HTTP/1.1. The app names its targets, so they are few. */
const http2Origins = new Set<string>();

/** Sends a request with the best client that the runtime has, and does not decode the response. */
export async function send(url: string, init: RawRequestInit): Promise<UpstreamResponse> {
  const { origin } = new URL(url);
  if (http2Origins.has(origin)) return await overHttp2(url, init);
  const isLoopback = LOOPBACK.test(url);
  const response = rawFetch(url, init, isLoopback);
  // A loopback request gets a connection of its own. The shared agent may use a forward proxy, and
  // on Deno a request that is destroyed on a reused connection stays open.
  if (!response) return await overHttp1(url, init, !isLoopback);
  try {
    return await response;
  } catch (error) {
    if (!`${error} ${(error as Error)?.cause}`.endsWith("NoApplicationProtocol")) throw error;
    http2Origins.add(origin);
    // The handshake failed, so nothing was sent. A stream has been read from, though.
    if (init.body instanceof ReadableStream) throw error;
    return await overHttp2(url, init);
  }
}
