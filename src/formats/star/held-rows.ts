import { MAX_LIST_BYTES, MAX_LIST_FIELDS, MAX_LIST_ROWS, overLimit } from "../limits.js";

export const SPLIT_THE_LIST = "Check that it is the right file, or split it into several lists";

/** Counts what a reader keeps of a STAR file, and refuses the file before that outgrows the memory. */
export class HeldRows {
  private rowsOfTable: number = 0;
  private fields: number = 0;
  private characters: number = 0;

  startTable(): void {
    this.rowsOfTable = 0;
  }

  add(row: readonly string[]): void {
    this.rowsOfTable++;
    this.fields += row.length;
    for (const field of row) this.characters += field.length;
    if (this.rowsOfTable > MAX_LIST_ROWS) throw overLimit("A table", MAX_LIST_ROWS, "rows", SPLIT_THE_LIST);
    if (this.fields > MAX_LIST_FIELDS) throw overLimit("The list", MAX_LIST_FIELDS, "fields", SPLIT_THE_LIST);
    if (this.characters > MAX_LIST_BYTES) throw overLimit("The list", MAX_LIST_BYTES, "characters", SPLIT_THE_LIST);
  }
}
