/** Tables that a benchmark prints, and keeps current in a page of the docs. */
import { readFileSync, writeFileSync } from "node:fs";

const PAGE = "docs/accuracy.md";

/** The first `textColumns` align left, and the numbers right. */
export function markdownTable(
  headings: readonly string[],
  textColumns: number,
  rows: readonly (readonly string[])[],
): string {
  const rule = headings.map((_, column) => (column < textColumns ? "---" : "--:"));
  return [headings, rule, ...rows].map((cells) => `| ${cells.join(" | ")} |`).join("\n");
}

/** Replaces what stands between the comments that name this benchmark. */
export function rewritePage(benchmark: string, text: string, path: string = PAGE): void {
  const [opening, closing] = [`<!-- ${benchmark} -->`, `<!-- /${benchmark} -->`];
  const page = readFileSync(path, "utf8");
  const [start, end] = [page.indexOf(opening), page.indexOf(closing)];
  if (start < 0 || end < start) throw new Error(`${path} needs the lines ${opening} and ${closing}.`);
  writeFileSync(path, `${page.slice(0, start)}${opening}\n${text}\n${page.slice(end)}`);
}
