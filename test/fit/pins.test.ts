/**
 * Pins the estimator's results, so that a change of numbers is always deliberate. Whether they are right is for the other
 * tests to say. After a deliberate change, run `npm run pins`, and read the difference in pins.txt.
 */
import { expect, test } from "vitest";
import { linesOf, PINNED_CASES } from "./pinned-cases.js";

test("the results are those in pins.txt", async () => {
  const lines = Object.entries(PINNED_CASES).flatMap(([name, fit]) => linesOf(name, fit()));
  await expect(`${lines.join("\n")}\n`).toMatchFileSnapshot("pins.txt");
});
