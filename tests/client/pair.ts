import { link } from "../../client/mod.ts";

export function channel(t) {
  const { port1, port2 } = new MessageChannel();
  t.after(() => [port1, port2].forEach((port) => port.close()));
  return [port1, port2];
}

/** A peer whose far end exposes an API, and answers `ping`, which flushes both directions. */
export function pair(t, expose, farOptions = {}, nearOptions = {}) {
  const [here, there] = channel(t);
  const far = link(there, { expose: Object.assign(expose, { ping() {} }), ...farOptions });
  const near = link(here, nearOptions);
  t.after(() => near.close());
  return Object.assign(near, { far });
}
