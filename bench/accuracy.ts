/**
 * `npm run bench:accuracy [-- --size N --count N --seed N --kinds A,B --verbose]`: all three methods on simulated
 * micrographs. A run of every kind rewrites the tables in docs/accuracy.md; one with --kinds only prints them.
 */
import { parseArgs } from "node:util";
import { wholeNumber } from "../src/cli/values.js";
import type { CtfResult } from "../src/ctf/result.js";
import { estimate } from "../src/estimate.js";
import type { Image } from "../src/numerics/image.js";
import { median } from "../src/numerics/statistics.js";
import { METHODS } from "../src/option-table.js";
import type { FitOptions } from "../src/options.js";
import { defocusBound } from "../src/simulate/expected.js";
import { simulateMicrograph } from "../src/simulate/micrograph.js";
import type { FullScene } from "../src/simulate/scene.js";
import { KINDS, type Kind, type Sample, SURFACES, scenesOf } from "./accuracy-scenes.js";
import {
  errorOf,
  formatError,
  isSilentMiss,
  particleErrorOf,
  SCORE_HEADINGS,
  scoreCells,
  type Trial,
} from "./accuracy-scores.js";
import { markdownTable, rewritePage } from "./page.js";

const { values: flags } = parseArgs({
  options: {
    size: { type: "string", default: "2048" },
    count: { type: "string", default: "12" },
    seed: { type: "string", default: "1" },
    kinds: { type: "string" },
    verbose: { type: "boolean" },
  },
});
const sample: Sample = {
  size: wholeNumber(256, 12_000)(flags.size),
  count: wholeNumber(1)(flags.count),
  seed: wholeNumber(0)(flags.seed),
};

function fit(image: Image, { pixelSize, voltage, cs, amplitudeContrast }: FullScene, options?: FitOptions): CtfResult {
  return estimate(image, { pixelSize, voltage, cs, amplitudeContrast, ...options });
}

/** Each chosen kind with its scenes. Kinds differ in their seeds, so that one unlucky draw does not recur in all. */
function chosen(kinds: Readonly<Record<string, Kind>>): [name: string, kind: Kind, scenes: FullScene[]][] {
  return Object.entries(kinds).flatMap(([name, kind], index) =>
    (flags.kinds?.split(",") ?? [name]).includes(name)
      ? [[name, kind, scenesOf(kind, { ...sample, seed: 100 * sample.seed + index })]]
      : [],
  );
}

function report(name: string, trial: Trial): void {
  const { result, scene, bound } = trial;
  const findings = [...result.reasons, ...result.warnings].map(({ code }) => code).join(" ");
  const line = `${name} ${result.method}: ${result.status} ${findings}, error ${formatError(errorOf(trial))}, bound ${bound.toFixed(0)}`;
  if (result.method === "likelihood" && isSilentMiss(trial))
    console.error(`Silent miss: ${line}, ${JSON.stringify(scene)}`);
  else if (flags.verbose) console.error(line);
}

function methodRows(name: string, { options }: Kind, scenes: readonly FullScene[]): string[][] {
  console.error(`Fitting ${name} …`);
  // The paper's methods have no phase shift to fit.
  const methods = options?.fitPhaseShift ? METHODS.slice(0, 1) : METHODS;
  const trials = scenes.map((scene) => {
    const [image, bound] = [simulateMicrograph(scene), defocusBound(scene, options)];
    return methods.map((method): Trial => {
      const trial = { scene, bound, result: fit(image, scene, method === "likelihood" ? options : { method }) };
      report(name, trial);
      return trial;
    });
  });
  return methods.map((method, index) => [
    index === 0 ? name : "",
    method,
    ...scoreCells(trials.map((all) => all[index])),
  ]);
}

function surfaceRow(name: string, { options }: Kind, scenes: readonly FullScene[]): string[] {
  console.error(`Fitting ${name} …`);
  const errors = scenes.map((scene) => {
    const image = simulateMicrograph(scene);
    const pair = [fit(image, scene), fit(image, scene, options)].map((result) => particleErrorOf(result, scene));
    if (flags.verbose) console.error(`${name}: ${formatError(pair[0])} by one value, ${formatError(pair[1])} locally`);
    return pair;
  });
  return [name, ...[0, 1].map((column) => formatError(median(errors.map((pair) => pair[column]))))];
}

const unknown = flags.kinds?.split(",").find((name) => !(name in KINDS || name in SURFACES));
if (unknown) throw new Error(`There is no kind ${unknown}. Choose from ${Object.keys({ ...KINDS, ...SURFACES })}.`);

const tables = [
  `Simulated: ${sample.count} micrographs of each kind, ${sample.size} × ${sample.size} pixels, seed ${sample.seed}.`,
  markdownTable(
    ["Kind", "Method", ...SCORE_HEADINGS],
    2,
    chosen(KINDS).flatMap((entry) => methodRows(...entry)),
  ),
  "The error of a particle's defocus: the root mean square over a micrograph, then the median over micrographs.",
  markdownTable(
    ["Specimen", "One value (Å)", "`--fit-local` (Å)"],
    1,
    chosen(SURFACES).map((entry) => surfaceRow(...entry)),
  ),
].join("\n\n");
console.log(tables);
if (!flags.kinds) rewritePage("bench:accuracy", tables);
