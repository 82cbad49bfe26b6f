// Turns results into the tables and the chart of docs/performance.md.
import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { root, run } from "../scripts/tools.mjs";

const NAMES = { deno: "Deno", bun: "Bun", node: "Node" };

/** A server's figure and its ratio to the first server. */
function cells(row, base) {
  if (!row) return ["", ""];
  if (row.failure) return [row.failure, ""];
  const value = row.value.toLocaleString("en", { maximumSignificantDigits: 3 });
  const crashes = row.crashes > 0 ? ` (crashes: ${row.crashes})` : "";
  // There is no ratio if the first server has no figure for any of this one's rounds.
  const hasRatio = row !== base && row.ratio !== undefined;
  return [value + crashes, hasRatio ? `${row.ratio.toFixed(2)} ±${row.spread.toFixed(2)}` : ""];
}

/** For loads that are not compared with each other: the figure, and the peak memory. */
function cellsWithPeak(row) {
  return [cells(row, row)[0], Math.round(row.peakMiB)];
}

/** One line for each server: its label, then what `cellsOf` gives on each runtime. */
function linesOf(runtimes, cellsOf) {
  const columns = Object.values(runtimes);
  const labels = new Set(columns.flat().map(({ label }) => label));
  return [...labels].map((label) => [
    label,
    ...columns.flatMap((rows) => cellsOf(rows.find((row) => row.label === label), rows[0])),
  ]);
}

const markdown = (lines) => lines.map((line) => `| ${line.join(" | ")} |\n`).join("");

/** The table that a run prints, which also has each server's peak memory. */
export function formatTable({ title, unit, runtimes }) {
  const head = ["", ...Object.keys(runtimes).flatMap((name) => [NAMES[name], "Ratio", "Peak MiB"])];
  const body = linesOf(runtimes, (row, base) => [
    ...cells(row, base),
    row?.peakMiB ? Math.round(row.peakMiB) : "",
  ]);
  return `${title}, in ${unit}\n\n${markdown([head, head.map(() => "---"), ...body])}`;
}

const COLOURS = { Porch: "#c2571f", Hono: "#7d8a99", Elysia: "#b9c2cc" };
const CHARTED = ["text", "params", "echo", "small", "range", "large"];

function drawChart(results) {
  const text = (x, y, words, more = "") => `<text x="${x}" y="${y}" ${more}>${words}</text>`;
  const parts = Object.entries(COLOURS).flatMap(([label, fill], index) => [
    `<rect x="${16 + index * 70}" y="14" width="12" height="12" fill="${fill}"/>`,
    text(32 + index * 70, 24, label),
  ]);
  for (const [column, runtime] of ["deno", "bun"].entries()) {
    const left = 230 + column * 300;
    parts.push(text(left, 24, NAMES[runtime], 'font-weight="bold" font-size="14"'));
    for (const [line, name] of CHARTED.entries()) {
      const rows = results[name].runtimes[runtime];
      const top = 44 + line * 60;
      if (column === 0) {
        parts.push(
          text(16, top + 20, results[name].title),
          text(16, top + 35, `${rows[0].label} = 1`, 'fill="#777"'),
        );
      }
      for (const [index, [label, fill]] of Object.entries(COLOURS).entries()) {
        // Of Hono's two adapters, the better.
        const ratio = Math.max(
          0,
          ...rows.filter((row) => row.label.startsWith(label) && !row.failure).map((row) =>
            row.ratio
          ),
        );
        const [y, width] = [top + index * 15, Math.round(ratio * 150)];
        parts.push(`<rect x="${left}" y="${y}" width="${width}" height="13" fill="${fill}"/>`);
        parts.push(
          text(left + width + 5, y + 11, ratio > 0 ? ratio.toFixed(2) : "failed", 'font-size="11"'),
        );
      }
    }
  }
  const frame =
    'xmlns="http://www.w3.org/2000/svg" viewBox="0 0 840 410" font-family="sans-serif" font-size="12" fill="#222"';
  return `<svg ${frame}>\n<rect width="840" height="410" fill="#fff"/>\n${
    parts.join("\n")
  }\n</svg>\n`;
}

/** Replaces the rows of the scenarios that ran, and the chart if all of its scenarios did. */
export function writeReport(results) {
  const page = join(root, "docs", "performance.md");
  let content = readFileSync(page, "utf8");
  for (const { title, section, showsPeak, runtimes } of Object.values(results)) {
    // A scenario's first row has its title. Work that several sections measure names its section.
    const above = section ? `^## ${section}\\n[^]*?` : "";
    const rows = new RegExp(`(${above})^\\| ${title} +\\|.*\\n(?:\\| +\\|.*\\n)*`, "m");
    if (!rows.test(content)) {
      throw new Error(`Cannot find the rows for "${title}" in docs/performance.md`);
    }
    const lines = linesOf(runtimes, showsPeak ? cellsWithPeak : cells).map((
      line,
      index,
    ) => [index ? "" : title, ...line]);
    content = content.replace(rows, (_, before) => before + markdown(lines));
  }
  writeFileSync(page, content);
  if (CHARTED.every((name) => results[name])) {
    writeFileSync(join(root, "docs", "performance.svg"), drawChart(results));
  }
  run("deno", ["fmt", "--quiet", "docs"]);
}
