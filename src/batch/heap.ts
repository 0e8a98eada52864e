import { setFlagsFromString } from "node:v8";

/** Left alone, the heap grows to four times the records that it holds before any garbage among them is collected. */
export function keepHeapSmall(): void {
  setFlagsFromString("--heap-growing-percent=20");
}
