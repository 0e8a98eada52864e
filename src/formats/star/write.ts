/** Writes STAR files as RELION does. Every piece of text ends with its line break. */
import { quoteField } from "./fields.js";
import type { StarTable } from "./table.js";

/** Version 3.1 brought optics groups. RELION refuses to convert a table without them that claims that version. */
function blockStart(name: string, labels: readonly string[]): string {
  return `\n${labels.includes("rlnOpticsGroup") ? "# version 30001\n\n" : ""}data_${name}\n\n`;
}

export function formatHeading(name: string, labels: readonly string[]): string {
  return `${blockStart(name, labels)}loop_\n${labels.map((label, column) => `_${label} #${column + 1}\n`).join("")}`;
}

export function formatRow(fields: readonly string[]): string {
  return `${fields.map(quoteField).join(" ")}\n`;
}

/** A block of label–value pairs. */
export function formatPairs(name: string, labels: readonly string[], values: readonly string[]): string {
  return blockStart(name, labels) + labels.map((label, column) => `_${label} ${quoteField(values[column])}\n`).join("");
}

export function formatTable({ name, labels, rows }: StarTable): string {
  return formatHeading(name, labels) + rows.map(formatRow).join("");
}
