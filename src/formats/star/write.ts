/** Writes STAR files as RELION does. Every piece of text ends with its line break. */
import { quoteField } from "./fields.js";
import type { StarTable } from "./table.js";

/** RELION takes a named table without this line for one from before 3.1. Version 5 reads it too. */
const VERSION = "# version 30001\n";

const blockStart = (name: string): string => `\n${name ? VERSION : ""}\ndata_${name}\n\n`;

export function formatHeading(name: string, labels: readonly string[]): string {
  return `${blockStart(name)}loop_\n${labels.map((label, column) => `_${label} #${column + 1}\n`).join("")}`;
}

export function formatRow(fields: readonly string[]): string {
  return `${fields.map(quoteField).join(" ")}\n`;
}

/** A block of label–value pairs. */
export function formatPairs(name: string, labels: readonly string[], values: readonly string[]): string {
  return blockStart(name) + labels.map((label, column) => `_${label} ${quoteField(values[column])}\n`).join("");
}

export function formatTable({ name, labels, rows }: StarTable): string {
  return formatHeading(name, labels) + rows.map(formatRow).join("");
}
