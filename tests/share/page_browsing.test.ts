// The page of a share in Chromium: browsing, and changing what is there.
// suite: slow once
import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { readFileSync } from "node:fs";
import process from "node:process";
import { test } from "node:test";
import { basicAuth } from "../../mod.ts";
import { formatSize } from "../../share/page/format.ts";
import { until } from "../support/mod.ts";
import { ALL, openShare } from "../support/share_page.ts";
import { tree } from "../support/uploads.ts";

const FILES = { "a.txt": "a", "b.txt": "bbb", "c.txt": "cc", "trip/day/b2.txt": "deep" };
const svg = (width) => `<svg xmlns="http://www.w3.org/2000/svg" width="${width}" height="9"/>`;

/** Gives the name and the bytes of what a click downloads. */
async function downloaded(page, control) {
  const [download] = await Promise.all([page.waitForEvent("download"), control.click()]);
  return [download.suggestedFilename(), readFileSync(await download.path(), "latin1")];
}

const zipped = ([, bytes]) => [...new Set(bytes.match(/\w+\.txt/g))].sort();

function expectFocus(page, text) {
  const focused = page.locator(":focus");
  return until(async () => await focused.count() && await focused.textContent() === text, 60_000);
}

test("a size never reads 1024.0", () => {
  assert.deepEqual(
    [0, 1023, 1024, 2 ** 20 - 52, 2 ** 20 - 1, 2 ** 30 - 1, 1.5 * 2 ** 40].map(formatSize),
    ["0 B", "1023 B", "1.0 KiB", "1023.9 KiB", "1.0 MiB", "1.0 GiB", "1.5 TiB"],
  );
});

test("without scripts, the page sorts, searches, pages and downloads", async (t) => {
  const many = Object.fromEntries(Array.from({ length: 501 }, (_, i) => [`many/${i + 1}`, ""]));
  const { page, link, button, check, expectNames } = await openShare(t, { ...FILES, ...many }, {
    browser: { javaScriptEnabled: false },
  });
  assert.equal(await page.getByRole("button").count(), 0);
  await link("Size").click();
  await page.waitForURL(/sort=size/);
  const files = await page.locator("tr[data-kind=text] .name").allTextContents();
  assert.deepEqual(files, ["b.txt", "c.txt", "a.txt"]);
  assert.deepEqual(await downloaded(page, link("Download b.txt")), ["b.txt", "bbb"]);
  await check("a.txt");
  await check("trip");
  assert.deepEqual(zipped(await downloaded(page, button("Download"))), ["a.txt", "b2.txt"]);
  await page.getByRole("searchbox").fill("B");
  await page.keyboard.press("Enter");
  await expectNames(["b.txt", "trip/day/b2.txt"]);
  await link("Files").click();
  await link("many").click();
  await link("Next").click();
  await expectNames(["501"]);
});

test("folders open in place, Back returns, and only the share is asked", async (t) => {
  const { page, link, button, check, expectNames, requests, problems } = await openShare(t, FILES);
  await page.evaluate(() => globalThis.isSamePage = true);
  await link("trip").click();
  await link("day").click();
  await expectNames(["b2.txt"]);
  assert.deepEqual([new URL(page.url()).pathname, await page.title()], [
    "/files/trip/day/",
    "day – Files",
  ]);
  await page.goBack();
  await expectNames(["day"]);
  await link("Files").click();
  await expectFocus(page, "trip");
  assert.equal(zipped(await downloaded(page, link("Download all"))).length, 4);
  await check("a.txt");
  await page.getByLabel("Select c.txt").click({ modifiers: ["Shift"] });
  assert.deepEqual(zipped(await downloaded(page, button("Download"))), ["a.txt", "b.txt", "c.txt"]);
  assert.equal(await page.evaluate(() => globalThis.isSamePage), true);
  assert.deepEqual(requests.filter((line) => !line.startsWith("GET /files")), []);
  assert.deepEqual(problems(), []);
});

test("the keyboard alone makes, renames, moves, finds and deletes", async (t) => {
  const { page, dir, expectNames, problems } = await openShare(t, FILES);
  const { keyboard } = page;
  const press = async (...keys) => {
    for (const key of keys) await keyboard.press(key);
  };
  const enter = (text) => keyboard.type(`${text}\n`);
  await press("Tab", "Tab", "Tab", "Tab", "Enter");
  await enter("trip");
  await page.getByRole("alert").getByText("A file or folder is named “trip” already").waitFor();
  await enter("2");
  await expectFocus(page, "trip2");

  await press("ArrowDown", "F2");
  await enter("z");
  await expectFocus(page, "z.txt");

  await press(" ", "ArrowUp", " ", "m");
  await page.getByRole("dialog").getByRole("button", { name: "trip2" }).waitFor();
  await press("Tab", "Enter");
  await page.locator("dialog .primary:enabled").waitFor();
  await page.locator("dialog .primary").press("Enter");
  await expectNames(["trip", "trip2", "b.txt"]);
  await expectFocus(page, "b.txt");

  // Enter takes the answer that changes nothing.
  await press("Delete", "Enter");
  await page.getByRole("dialog").waitFor({ state: "detached" });
  await press("Escape", "/");
  await enter("b");
  await expectNames(["b.txt", "trip/day/b2.txt"]);
  await page.locator("td.name a").last().press("Delete");
  await press("Tab", "Enter");
  await expectNames(["b.txt"]);
  assert.deepEqual(tree(dir), ["b.txt", "trip", "trip/day", "trip2", "trip2/c.txt", "trip2/z.txt"]);
  assert.deepEqual(problems(), []);
});

test("a move onto a taken name and a delete of hidden files are refused, and say so", async (t) => {
  const files = { "a.txt": "new", "b.txt": "b", "old/a.txt": "old", "old/.git/HEAD": "" };
  const { page, button, answer, check, read, expectNames } = await openShare(t, files);
  await check("a.txt");
  await check("b.txt");
  assert.equal(await button("Rename").count(), 0);
  await button("Move").click();
  await answer("old");
  await answer("Move here");
  await page.getByText("A file or folder is named “a.txt” already").waitFor();
  await answer("Close");
  await expectNames(["old", "a.txt"]);
  assert.deepEqual(["a.txt", "old/a.txt", "old/b.txt"].map(read), ["new", "old", "b"]);
  await page.getByLabel("Select all on this page").check();
  await button("Delete").click();
  await answer("Delete");
  await page.getByRole("heading", { name: "Cannot delete 1 item" }).waitFor();
  await expectNames(["old"]);
  assert.equal(read("old/a.txt"), "old");
});

const posix = { skip: process.platform === "win32" && "Windows has no such names" };

test("odd names stay text, and each action reaches the right file", posix, async (t) => {
  const folder = `"><img src=x onerror=alert(1)> 50% #1?`;
  const names = [
    "a  b",
    "&amp;'",
    "javascript:alert(1)",
    "%2F",
    "写真 🙂",
    "x\r\ny",
    "p\u202egpj.exe",
  ];
  const files = Object.fromEntries(names.map((name) => [`${folder}/${name}`, name]));
  const { page, dir, link, button, answer, problems } = await openShare(t, files, {
    title: "</title><b>",
  });
  await link(folder).click();
  await page.getByRole("heading", { name: folder }).waitFor();
  await page.reload();
  assert.equal(await page.title(), `${folder} – </title><b>`);
  assert.deepEqual(
    (await page.locator("td.name").allTextContents()).sort(),
    [...names.slice(0, 5), "x\ufffd\ufffdy", "p\ufffdgpj.exe"].sort(),
  );
  const bodies = [];
  for (const control of await page.locator("td.get a").all()) {
    bodies.push(Buffer.from((await downloaded(page, control))[1], "latin1").toString());
  }
  assert.deepEqual(bodies.sort(), names.toSorted());
  await page.getByRole("searchbox").fill('"><i>');
  await page.keyboard.press("Enter");
  await page.getByText('No name here has “"><i>”').waitFor();
  assert.equal(await page.locator("img, b, i").count(), 0);
  await page.goBack();
  await page.getByLabel("Select all on this page").check();
  await button("Delete").click();
  await answer("Delete");
  await page.getByText("This folder is empty").waitFor();
  assert.deepEqual([tree(dir), problems()], [[folder], []]);
});

test("the policy lets no stored or inline script run in the page", async (t) => {
  const tags = '<script src="/files/x.js"></script><script>globalThis.ran = true</script>';
  const { page, problems } = await openShare(t, { "x.js": "globalThis.ran = true" }, {
    async before(ctx, next) {
      const response = await next();
      if (ctx.query("broken") === undefined) return response;
      const headers = new Headers(response.headers);
      headers.delete("content-length");
      return new Response(await response.text() + tags, { headers });
    },
  });
  await page.goto(`${page.url()}?broken`);
  await until(() => problems().length === 2, 60_000);
  assert.equal(await page.evaluate(() => globalThis.ran), undefined);
});

test("the viewer turns through pictures, and says when it cannot play a video", async (t) => {
  const files = { "a.svg": svg(11), "b.txt": "", "c.svg": svg(22), "d.mp4": "not a video" };
  const { page, link, answer, problems } = await openShare(t, files);
  const shows = (width) =>
    until(async () =>
      await page.locator("#viewer img").evaluate((img) => img.naturalWidth) === width
    );
  await link("a.svg").click();
  await shows(11);
  await page.keyboard.press("ArrowRight");
  await shows(22);
  await answer("Next");
  await page.getByText("This browser cannot show the file").waitFor();
  assert.deepEqual(await downloaded(page, link("Download")), ["d.mp4", "not a video"]);
  await page.keyboard.press("Escape");
  await expectFocus(page, "d.mp4");
  assert.deepEqual(problems(), []);
});

test("the page shows only what allow permits", async (t) => {
  const { page, link, check, expectNames } = await openShare(t, { ...FILES, "inbox/x": "" }, {
    browser: { httpCredentials: { username: "ada", password: "right" } },
    signIn: basicAuth({ verify: (_name, password) => password === "right" }),
    allow: (ctx, path) =>
      path.startsWith("/inbox") ? ["upload"] : ctx.user && path !== "/c.txt" ? ALL : ["read"],
  });
  const buttons = () => page.getByRole("button").allTextContents();
  assert.deepEqual(await buttons(), []);
  await check("a.txt");
  assert.deepEqual(await buttons(), ["Clear selection", "Download"]);
  await link("inbox").click();
  await page.getByText("You cannot see what this folder holds").waitFor();
  assert.deepEqual(await buttons(), ["Upload files", "Upload folder", "New folder"]);
  assert.equal(await page.getByRole("searchbox").count(), 0);

  await link("Files").click();
  await expectNames(["inbox", "trip", "a.txt", "b.txt", "c.txt"]);
  await link("Sign in").click();
  await page.getByRole("button", { name: "New folder" }).waitFor();
  await check("a.txt");
  assert.deepEqual(await buttons(), ["Clear selection", "Download", "Rename", "Move", "Delete"]);
  await check("c.txt");
  assert.deepEqual(await buttons(), ["Clear selection", "Download"]);
});

test("at 375 px in the dark scheme, long names and every control fit", async (t) => {
  const long = "w".repeat(120);
  const { page, link, check } = await openShare(t, { [`${long}/${long}.txt`]: "x" }, {
    browser: { viewport: { width: 375, height: 667 }, colorScheme: "dark" },
  });
  const overflowing = () =>
    page.locator("#folder :is(a, button, input):visible").evaluateAll((all) =>
      all.filter((item) => item.getBoundingClientRect().right > 375).map((item) => item.outerHTML)
    );
  await link(long).click();
  await link(`${long}.txt`).waitFor();
  assert.deepEqual(await overflowing(), []);
  await check(`${long}.txt`);
  assert.deepEqual(await overflowing(), []);
  const background = await page.evaluate(() => getComputedStyle(document.body).backgroundColor);
  assert.ok(background.match(/\d+/g).every((channel) => channel < 64), background);
});
