import { DATA_BLOCKS } from "../../collection/report-data.js";

/** The values that src/batch/folder/report-file.ts put into the page. Each block is parsed only when it is needed. */
export function embedded<Value>(block: keyof typeof DATA_BLOCKS): Value[] {
  return JSON.parse(document.getElementById(DATA_BLOCKS[block])?.textContent ?? "[]");
}
