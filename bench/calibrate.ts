/**
 * `npm run bench:calibrate [-- --count N --size N --seed N]`: the verdict and the error bars on thousands of marginal
 * micrographs of varied specimens. A run with no flags rewrites its tables in docs/accuracy.md.
 */

import { parseArgs } from "node:util";
import { wholeNumber } from "../src/cli/values.js";
import { analyse } from "../src/estimate.js";
import { reportedIn } from "../src/fit/verdict/observations.js";
import { Random } from "../src/numerics/random.js";
import { opticsOf } from "../src/options.js";
import { defocusBound } from "../src/simulate/expected.js";
import { simulateMicrograph } from "../src/simulate/micrograph.js";
import { completeScene } from "../src/simulate/scene.js";
import { drawVariedScene } from "../src/simulate/varied.js";
import { isSilentMiss } from "./accuracy-scores.js";
import { calibrationRows, missRows, type ObservedTrial } from "./calibration-rates.js";
import { markdownTable, rewritePage } from "./page.js";

/** From hardly any sign of rings to clear ones. One scene in ten is an empty hole. */
const SIGNAL = { least: 0.25, most: 4 } as const;
const HOLE_EVERY = 10;
/** As many drift steadily, by a length in this range of Å, and as many are exposed twice. */
const DRIFT = [4, 20] as const;

const { values: flags } = parseArgs({
  options: { count: { type: "string" }, size: { type: "string" }, seed: { type: "string" } },
});
const count = wholeNumber(1)(flags.count ?? "2000");
const size = wholeNumber(256, 4096)(flags.size ?? "768");
const seed = wholeNumber(0)(flags.seed ?? "1");

function tryScene(index: number): ObservedTrial {
  const random = new Random(seed, index);
  const signal = index % HOLE_EVERY === 0 ? 0 : SIGNAL.least * (SIGNAL.most / SIGNAL.least) ** random.uniform();
  const still = { ...drawVariedScene(random, size), signal, seed: seed * count + index };
  const drift = index % HOLE_EVERY === 1 && { drift: random.between(...DRIFT), driftAngle: random.between(0, 180) };
  const scene = completeScene({ ...still, ...drift });
  const { result, observations } = analyse(simulateMicrograph(scene), opticsOf(scene));
  const again = index % HOLE_EVERY === 2 ? simulateMicrograph({ ...scene, seed: scene.seed + 1e9 }) : undefined;
  const repeat = again && analyse(again, opticsOf(scene)).result;
  const trial = { scene, bound: defocusBound(scene), result, repeat, seen: observations && reportedIn(observations) };
  if (isSilentMiss(trial)) console.error(`Wrong and ok: ${JSON.stringify(scene)}`);
  if ((index + 1) % 200 === 0) console.error(`${index + 1} of ${count} …`);
  return trial;
}

const trials = Array.from({ length: count }, (_, index) => tryScene(index));
const tables = [
  `Simulated: ${count} micrographs of ${size} × ${size} pixels, seed ${seed}.`,
  markdownTable(["What", "Rate"], 1, calibrationRows(trials)),
  markdownTable(["A fit's own probability of a miss", "Fits", "Misses predicted", "Misses"], 1, missRows(trials)),
].join("\n\n");
console.log(tables);
if (Object.keys(flags).length === 0) rewritePage("bench:calibrate", tables);
