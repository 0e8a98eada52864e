import { readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { docsTables, MARKER } from "../scripts/docs-tables.js";

/** Without the formatter's padding and escapes. */
const rowsOf = (table) =>
  table
    .trim()
    .replace(/([ -])\1+/g, "$1")
    .replaceAll("\\", "")
    .split("\n");

test.each(Object.entries(docsTables()))("the table in %s is current", (page, table) => {
  const [, written] = readFileSync(page, "utf8").split(new RegExp(`<!-- /?${MARKER} -->`));
  expect(rowsOf(written), "Run `npm run docs:tables`").toEqual(rowsOf(table));
});
