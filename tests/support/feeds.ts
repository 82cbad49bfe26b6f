import { until } from "./waiting.ts";

/** Subscribes, and gives all that the handlers hear. */
export function follow(feed) {
  const heard = [];
  const stop = feed.subscribe({
    onValue: (value) => heard.push({ value }),
    onEvent: (event) => heard.push(event),
    onGap: () => heard.push("gap"),
    onError: (error) => heard.push(`${error.name}: ${error.message}`),
  });
  const take = async (count) => await until(() => heard.length >= count, 40_000) && heard.splice(0);
  return { heard, stop, take };
}
