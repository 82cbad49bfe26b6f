// A programmer's mistakes, which must never pass in silence.
import { test } from "node:test";
import { dialogs, LaunchGuard, openWindow } from "../../mod.ts";
import { assertChecksOptions } from "../support/mistakes.ts";

test("an option that does not exist throws, with the ones that do", async () => {
  await assertChecksOptions({
    LaunchGuard: (options) => new LaunchGuard(options),
    "dialogs.openFile": (options) => dialogs.openFile(options),
    openWindow: (options) => openWindow("not a URL", options),
  });
});
