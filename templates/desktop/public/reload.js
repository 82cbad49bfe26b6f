// Reloads the page when the dev task sees an edit in public/. It is a script of its own, so that it
// still works while page.js has a mistake.
import { connect } from "@porch/porch/client";

let loaded = -1;

connect().live.edits().subscribe((/** @type {number} */ count) => {
  if (loaded < 0) loaded = count;
  else if (count !== loaded) location.reload();
});
