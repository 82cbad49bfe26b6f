// @ts-check
/// <reference lib="dom" />
/** @import { Message } from "../app.ts" */

new EventSource("/news").onmessage = ({ data }) => {
  /** @type {Message} */
  const message = JSON.parse(data);
  const item = document.createElement("li");
  item.textContent = message.text;
  document.querySelector("ul")?.prepend(item);
};
