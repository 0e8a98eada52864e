/** The thresholds that the manual's sentences on verdicts and comparisons state, against the code's. */
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { DEFOCUS_JUMP, PHASE_TOLERANCE } from "../src/collection/compare.js";
import { THRESHOLDS as LIMITS } from "../src/fit/verdict/thresholds.js";
import { ROOT } from "./needs.js";

test.each([
  ["results", `Another defocus, over ${LIMITS.miss} Å away`],
  ["results", `are under ${Number(Math.exp(LIMITS.decisiveLogOdds).toPrecision(1))} to 1`],
  ["results", `${100 * LIMITS.toleratedCsShare}% and ${LIMITS.toleratedCs} mm`],
  ["results", `a phase shift of over ${LIMITS.toleratedPhaseDegrees}°`],
  ["results", `is over ${LIMITS.miss} Å from the likelihood's fit`],
  ["results", `is ${LIMITS.harmlessDrift} Å or more`],
  ["results", `${100 * LIMITS.notableSetAside}% of the image or more was left out`],
  ["relion", `by more than ${PHASE_TOLERANCE}° in phase shift`],
  ["particles", `changes by more than ${DEFOCUS_JUMP} Å`],
])("docs/%s.md says: %s", (page, words) => {
  expect(readFileSync(join(ROOT, `docs/${page}.md`), "utf8").replace(/\s+/g, " ")).toContain(words);
});
