// Turns results into the tables and the chart of docs/performance.md.
import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { root, run } from "../scripts/tools.mjs";

const NAMES = { deno: "Deno", bun: "Bun", node: "Node" };

function cells(row, base) {
  if (!row) return ["", "", ""];
  if (row.failure) return [row.failure, "", ""];
  const value = row.value.toLocaleString("en", { maximumSignificantDigits: 3 });
  const spread = row === base ? "" : ` ±${row.spread.toFixed(2)}`;
  // There is no ratio if the first row has no figure for any of this one's rounds.
  const against = row.ratio === undefined ? "" : row.ratio.toFixed(2) + spread;
  const crashes = row.crashes > 0 ? ` (crashes: ${row.crashes})` : "";
  return [value + crashes, against, Math.round(row.peakMiB)];
}

export function formatTable({ title, unit, runtimes }) {
  const columns = Object.entries(runtimes);
  const labels = [...new Set(columns.flatMap(([, rows]) => rows.map(({ label }) => label)))];
  const head = [
    "",
    ...columns.flatMap((
      [runtime],
    ) => [NAMES[runtime], "Ratio", "Peak MiB"]),
  ];
  const body = labels.map((
    label,
  ) => [
    label,
    ...columns.flatMap(([, rows]) => cells(rows.find((row) => row.label === label), rows[0])),
  ]);
  const lines = [head, head.map((_, index) => index === 0 ? "---" : "---:"), ...body];
  return `### ${title}\n\nIn ${unit}.\n\n${
    lines.map((line) => `| ${line.join(" | ")} |`).join("\n")
  }`;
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
          text(
            left + width + 5,
            y + 11,
            ratio > 0 ? ratio.toFixed(2) : "failed",
            'font-size="11"',
          ),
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

/** Replaces the tables of the scenarios that ran, and the chart if all of its scenarios did. */
export function writeReport(results) {
  const page = join(root, "docs", "performance.md");
  let content = readFileSync(page, "utf8");
  for (const result of Object.values(results)) {
    const section = new RegExp(`^### ${result.title}\\n\\n.*\\n\\n(\\|.*\\n)+`, "m");
    if (!section.test(content)) {
      throw new Error(`Cannot find the table "${result.title}" in docs/performance.md`);
    }
    content = content.replace(section, `${formatTable(result)}\n`);
  }
  writeFileSync(page, content);
  if (CHARTED.every((name) => results[name])) {
    writeFileSync(join(root, "docs", "performance.svg"), drawChart(results));
  }
  run("deno", ["fmt", "--quiet", "docs"]);
}
