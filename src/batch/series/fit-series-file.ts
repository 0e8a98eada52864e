/** One tilt series, from its path to its result and picture. */
import type { FileResult } from "../../ctf/result.js";
import { rounded } from "../../ctf/rounding.js";
import type { SeriesFileResult } from "../../ctf/series-result.js";
import { encodePng } from "../../diagnostics/png.js";
import { drawSeries } from "../../diagnostics/series-picture.js";
import { analyseSeries, type SeriesAnalysis } from "../../estimate-series.js";
import { onlyReading, type Reading } from "../../input/optics.js";
import { type Noticed, withWarnings } from "../../input/warnings.js";
import type { Frames } from "../../numerics/image.js";
import { pictureOf } from "../folder/layout.js";
import { writePicture } from "../folder/pictures.js";
import { fingerprintOf } from "../inputs/fingerprint.js";
import { stampSidecar } from "../inputs/stamps.js";
import { deflateQuickly, toErrorResult } from "../threads/fit-file.js";
import type { Fitted, Job } from "../threads/job.js";
import { seriesName } from "./neighbours.js";
import { type OpenSeries, openSeries } from "./open-series.js";

/** A fault in the files gives an error result. Only other faults are thrown. */
export function fitSeriesFile(job: Job): Fitted {
  const fingerprint = fingerprintOf(job.file);
  const place = { path: job.path, name: job.stated?.tomoName ?? seriesName(job.path) };
  let input: OpenSeries | undefined;
  try {
    input = openSeries(job.file, job.settings, job.stated);
    const reading = onlyReading(input.optics);
    const sidecar = input.sidecarPath === undefined ? undefined : stampSidecar(job.file, input.sidecarPath);
    const origin = { fingerprint, sidecar, optics: reading.description };
    const analysis = analyseOpenSeries(input, job, reading);
    const result: SeriesFileResult = {
      ...place,
      input: input.kind,
      statedBy: input.located.statedBy,
      ...analysis.result,
    };
    if (job.picturesIn === undefined) return { result, ...origin };
    const drawn = drawSeries(result, analysis.diagnose?.(), place.name);
    const picture = writePicture(job.picturesIn, pictureOf(place), encodePng(drawn, deflateQuickly));
    return { result: { ...result, picture }, ...origin };
  } catch (error) {
    const result: FileResult = toErrorResult(error, place);
    return { result, fingerprint };
  } finally {
    input?.close();
  }
}

function analyseOpenSeries(input: OpenSeries, { settings }: Job, reading: Reading): SeriesAnalysis {
  const { located } = input;
  const noticed: Noticed[] = [reading, located];
  const noteWarnings = (): void => {
    noticed.push({ tilt: input.openName(), warnings: input.warnings() });
  };
  const tilts = located.tilts.map((tilt, index) => {
    // The warnings from reading an image are known only once the next image is asked for.
    const image = (): Frames => {
      noteWarnings();
      return input.part(index);
    };
    return { ...tilt, image };
  });
  const analysis = analyseSeries(tilts, { ...settings, ...reading.optics, axisAngle: located.axisAngle });
  noteWarnings();
  const { result } = analysis;
  const withPaths = result.tilts.map((tilt, index) => {
    const { file, targetDefocus, frameCount } = located.tilts[index];
    return rounded({ path: file, ...tilt, targetDefocus, frameCount });
  });
  return { ...analysis, result: withWarnings({ ...result, tilts: withPaths }, noticed) };
}
