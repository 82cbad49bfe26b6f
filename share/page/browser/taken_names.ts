// Finds the names that are taken, and asks the user about them, before any of their bytes go up.

import type { NameCheck } from "../../listing_types.ts";
import { formatCount } from "../format.ts";
import { folderUrl } from "../urls.ts";
import { choose } from "./dialogs.ts";
import { element, nameText } from "./dom.ts";
import { currentFolder } from "./folder.ts";
import { request } from "./request.ts";
import type { IfTaken, Upload } from "./upload.ts";

/** The server takes 1000 names at once. Fewer keep the body small even if the paths are long. */
const BATCH = 200;

export type Answer = IfTaken | "skip";

/** What the server says of each upload's name, in order. All were dropped on one folder. */
export async function checkNames(uploads: readonly Upload[]): Promise<NameCheck[]> {
  const checks: NameCheck[] = [];
  for (let at = 0; at < uploads.length; at += BATCH) {
    const { path, label } = uploads[at]!;
    const folder = folderUrl(currentFolder().base, path.slice(0, -label.split("/").length));
    const reply = await request("POST", `${folder}?check`, {
      headers: { "content-type": "application/json" },
      body: JSON.stringify({ names: uploads.slice(at, at + BATCH).map(({ label }) => label) }),
    });
    checks.push(...reply.response);
  }
  return checks;
}

export function canReplace({ taken, refusal }: NameCheck): boolean {
  return taken === "file" && refusal === null;
}

/** Asks about one name. `others` is how many more are taken. Escape skips them all. */
export async function askAboutName(
  check: NameCheck,
  others: number,
): Promise<{ answer: Answer; isForAll: boolean }> {
  const forAll = element("input", { type: "checkbox" });
  const choice = await choose(
    "This name is taken",
    [
      element("p", {}, `A ${check.taken} is named “`, nameText(check.name), "” already."),
      others > 0 &&
      element("label", {}, forAll, `Do the same for ${formatCount(others, "other taken name")}`),
    ],
    { Skip: "", ...canReplace(check) && { Replace: "danger" }, "Keep both": "primary" },
  );
  const answer = choice === "Replace" ? "replace" : choice === "Keep both" ? "keep-both" : "skip";
  return { answer, isForAll: forAll.checked || choice === "" };
}
