/** The limits and thresholds that the pages on limits, formats and tilt series state, against the code's. */
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { SERIES_THRESHOLDS as SERIES, tiltMissDistance } from "../src/fit/series/thresholds.js";
import * as LIMITS from "../src/formats/limits.js";
import { LEAST_TILT_STEP } from "../src/formats/tilt-angles.js";
import { ROOT } from "./needs.js";

const count = (number) => number.toLocaleString("en");
const mebibytes = (bytes) => `${bytes / 2 ** 20} MiB`;

test.each([
  ["limits", `in pixels | ${count(LIMITS.MAX_SIDE)} |`],
  ["limits", `DM file | ${count(LIMITS.MAX_FRAMES)} |`],
  ["limits", `MRC stack | ${count(LIMITS.MAX_SECTIONS)} |`],
  ["limits", `once decoded | ${mebibytes(LIMITS.MAX_STRIP_BYTES)} |`],
  ["limits", `Tiles of a frame | ${count(LIMITS.MAX_CHUNKS)} |`],
  ["limits", `as stored | ${mebibytes(LIMITS.MAX_EER_FRAME_BYTES)} |`],
  ["limits", `content | ${LIMITS.MAX_INFLATED_BYTES / 2 ** 30} GiB,`],
  ["limits", `Tags of a DM file | ${count(LIMITS.MAX_DM_TAGS)}, nested ${LIMITS.MAX_DM_DEPTH} deep`],
  ["limits", `Tilts | ${count(LIMITS.MAX_TILTS)} |`],
  ["limits", `defect file | Size | ${mebibytes(LIMITS.MAX_TEXT_BYTES)} |`],
  ["limits", `rectangles | ${LIMITS.MAX_DEFECT_COVERINGS} times the frame |`],
  ["limits", `in a line | ${count(LIMITS.MAX_STAR_LINE_LENGTH)} |`],
  ["limits", `Columns of a table | ${count(LIMITS.MAX_STAR_COLUMNS)} |`],
  ["limits", `Tables | ${count(LIMITS.MAX_STAR_TABLES)} |`],
  ["limits", `or labels | ${count(LIMITS.MAX_STAR_OTHER_LINES)} |`],
  ["limits", `series | Size, once inflated | ${mebibytes(LIMITS.MAX_LIST_BYTES)} |`],
  ["limits", `so optics groups | ${count(LIMITS.MAX_LIST_ROWS)} |`],
  ["limits", `or optics groups | ${count(LIMITS.MAX_LIST_ROWS)} |`],
  ["limits", `all rows | ${count(LIMITS.MAX_LIST_FIELDS)} |`],
  ["limits", `particles | Size, once inflated | ${LIMITS.MAX_PARTICLE_LIST_BYTES / 2 ** 30} GiB |`],
  ["limits", `Particles | ${count(LIMITS.MAX_PARTICLES)} |`],
  ["limits", `records them | Size | ${mebibytes(LIMITS.MAX_RULES_BYTES)} |`],
  ["limits", `One line | ${mebibytes(LIMITS.MAX_JOURNAL_LINE_BYTES)} |`],
  ["limits", `Levels of JSON | ${LIMITS.MAX_JSON_DEPTH} |`],
  ["limits", `Values of JSON | ${count(LIMITS.MAX_JSON_VALUES)} |`],
  ["limits", `One line | ${count(LIMITS.MAX_ANSWER_BYTES)} bytes |`],
  ["formats", `differ by more than ${LEAST_TILT_STEP}°`],
  ["tomography", `${SERIES.missSigmas} times its error bar is under ${tiltMissDistance({ pixelSize: 1 })} Å`],
  ["tomography", `over ${SERIES.toleratedAxisDegrees}° from the stated one`],
  ["tomography", `In over ${100 * SERIES.toleratedStrayShare}% of the images`],
  ["tomography", `Fewer than ${100 * SERIES.leastOkShare}% of the tilts`],
])("docs/%s.md says: %s", (page, words) => {
  expect(readFileSync(join(ROOT, `docs/${page}.md`), "utf8").replace(/\s+/g, " ")).toContain(words);
});
