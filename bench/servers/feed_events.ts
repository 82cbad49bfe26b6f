import { BURST } from "./burst_messages.ts";

/** The events of one burst, of about 100 bytes each in JSON. */
export const EVENTS: { value: number }[] = BURST.map((text) => JSON.parse(text));
