/**
 * `npm run bench:stages -- FILES --pixel-size Å --voltage kV --cs mm`: the time of each stage of the default fit, in one
 * warm thread. It leaves out the second pass of a steep tilt.
 */
import { readFileSync } from "node:fs";
import { deflateSync } from "node:zlib";
import type { Optics } from "../src/ctf/model.js";
import { drawDiagnostic } from "../src/diagnostics/diagnostic.js";
import { encodePng } from "../src/diagnostics/png.js";
import { analyse } from "../src/estimate.js";
import { fitLocated } from "../src/fit/fit.js";
import { type Located, locate } from "../src/fit/locate.js";
import { priorOf } from "../src/fit/model/prior.js";
import { openImage } from "../src/library.js";
import { toImage } from "../src/numerics/image.js";
import { median } from "../src/numerics/statistics.js";
import { planCleaning } from "../src/spectrum/clean/contamination.js";
import { surveyImage } from "../src/spectrum/clean/survey.js";
import { toFrames } from "../src/spectrum/input.js";
import { cellSideFor, measure } from "../src/spectrum/measure.js";
import { parseFilesAndOptics } from "./files.js";

const RUNS = 15;

function milliseconds(work: () => unknown): number {
  return median(
    Array.from({ length: RUNS }, () => {
      const start = performance.now();
      work();
      return performance.now() - start;
    }),
  );
}

/** A stage that cannot run without the one before is timed with it, and has that one's time taken off. */
function timeStages(path: string, optics: Optics): [stage: string, milliseconds: number][] {
  const source = openImage(readFileSync(path)).section(0);
  const strip = new Float32Array(8 * source.width);
  const prior = priorOf(optics, {});
  const request = { pixelSize: optics.pixelSize, highest: prior.band.high };
  const [measurement, analysis] = [measure(toFrames(source), request), analyse(toImage(source), optics)];

  const reading = milliseconds(() => {
    for (let first = 0; first + 8 <= source.height; first += 8) source.readRows(first, 8, strip);
  });
  const survey = milliseconds(() => planCleaning(surveyImage(source, cellSideFor(optics.pixelSize))));
  return [
    ["Reading the pixels twice, from memory", 2 * reading],
    ["Survey, dirt and thumbnail", survey - reading],
    ["Spectra", milliseconds(() => measure(toFrames(source), request)) - survey - reading],
    ["Search, fit, checks and verdict", milliseconds(() => fitLocated(locate(measurement, prior) as Located, prior))],
    [
      "Picture",
      milliseconds(() => encodePng(drawDiagnostic(analysis, path), (bytes) => deflateSync(bytes, { level: 1 }))),
    ],
  ];
}

const { files, optics } = parseFilesAndOptics();
for (const path of files) {
  console.log(path);
  for (const [stage, time] of timeStages(path, optics)) console.log(`${time.toFixed(0).padStart(6)} ms  ${stage}`);
}
