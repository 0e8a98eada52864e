/**
 * `npm run bench:real -- LIST`: the default fit beside reference fits of real images. real-sets.ts gives the list's
 * form. It rewrites its table in docs/accuracy.md.
 */
import { defocusDistance } from "../src/ctf/model.js";
import { hasDefocus } from "../src/ctf/result.js";
import { estimate } from "../src/estimate.js";
import { median } from "../src/numerics/statistics.js";
import { markdownTable, rewritePage } from "./page.js";
import { overRealSet, readRealSets } from "./real-sets.js";

function rowOf(list: string, name: string): string[] {
  const cases = overRealSet(list, name, estimate);
  const countOk = (hasRings: boolean): string => {
    const some = cases.filter(({ reference }) => (reference !== null) === hasRings);
    return some.length > 0 ? `${some.filter(({ found }) => found.status === "ok").length} of ${some.length}` : "–";
  };
  const distances = cases.flatMap(({ reference, found }) =>
    reference ? [hasDefocus(found) ? defocusDistance(found, reference) : Infinity] : [],
  );
  const figures = [median(distances), Math.max(...distances)].map((distance) => distance.toFixed(0));
  return [`\`${name}\``, countOk(true), ...figures, countOk(false)];
}

const [list] = process.argv.slice(2);
if (list) {
  const table = markdownTable(
    ["Set", "`ok`, with rings", "Median distance (Å)", "Largest (Å)", "`ok`, without rings"],
    1,
    Object.keys(readRealSets(list)).map((name) => rowOf(list, name)),
  );
  console.log(table);
  rewritePage("bench:real", table);
} else {
  console.error("Name the JSON file that lists the images and their reference fits.");
  process.exitCode = 2;
}
