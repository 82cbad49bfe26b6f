// @ts-check
/// <reference lib="dom" />
/** @import { Peer } from "@porch/porch/client" */
/** @import { Api } from "../app.ts" */
import { connect } from "@porch/porch/client";

/** @type {Peer<Api>} */
const host = connect();
/** @param {string} textContent */
const item = (textContent) => Object.assign(document.createElement("li"), { textContent });

host.live.messages().subscribe((messages) => {
  document.querySelector("ul")?.replaceChildren(...messages.map(item));
});
