/** A tilt series of a camera's full size, for `npm run bench`. It needs 1.5 GB of disk. */
import { writeFileSync } from "node:fs";
import { replaceFile } from "../src/batch/disk/draft.js";
import { encodeMrcInPieces } from "../src/formats/mrc/write.js";
import { formatTiltAngles } from "../src/formats/tilt-angles.js";
import { blankImage, type Image } from "../src/numerics/image.js";
import { Random } from "../src/numerics/random.js";
import { simulateMicrograph } from "../src/simulate/micrograph.js";
import { completeScene } from "../src/simulate/scene.js";
import { type TiltScene, tiltScenes } from "../src/simulate/tilt-series.js";

const SIZE = { width: 5760, height: 4092 };
const STRIPS = 6;
const STAGE_TILTS = Array.from({ length: 61 }, (_, index) => 2 * index - 60);

export const SERIES_FLAGS: readonly string[] = ["--voltage", "300", "--cs", "2.7", "--axis-angle", "0"];

/** In e/Å²: so many electrons that they leave no noise worth speaking of. */
const NOISELESS_DOSE = 1e5;

/** The axis is upright, so one strip of specimen can be repeated down the image. Each copy has shot noise of its own. */
function tiltImage(scene: TiltScene): Image {
  const strip = simulateMicrograph({ ...scene, dose: NOISELESS_DOSE }).data;
  const random = new Random(scene.seed, 0);
  const image = blankImage(SIZE.width, SIZE.height);
  for (let at = 0; at < image.data.length; at++) {
    image.data[at] = random.poisson((strip[at % strip.length] * scene.dose) / NOISELESS_DOSE);
  }
  return image;
}

/** Writes `stem`.mrc and its angles. */
export function writeFullSizeSeries(stem: string): void {
  const camera = { width: SIZE.width, height: SIZE.height / STRIPS, pixelSize: 1.35, detectorResponse: 1 };
  const specimen = completeScene({
    ...camera,
    defocusU: 30_300,
    defocusV: 30_000,
    dose: 150,
    signal: 8,
    thickness: 800,
    finestDetail: 6,
  });
  const tilts = tiltScenes(specimen, { stageTilts: STAGE_TILTS, axisAngle: 0, handedness: -1, pretilt: 0, pitch: 0 });
  const pieces = encodeMrcInPieces(tilts.length, (index) => tiltImage(tilts[index]), { ...camera, mode: 0 });
  replaceFile(`${stem}.mrc`, pieces);
  writeFileSync(`${stem}.rawtlt`, formatTiltAngles(STAGE_TILTS));
}
