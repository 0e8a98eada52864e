/** The simulated files of a job. All show one specimen, which is slow to draw, and each has its own shot noise. */
import { existsSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { replaceFile } from "../../src/batch/disk/draft.js";
import { encodeMrcInPieces } from "../../src/formats/mrc/write.js";
import { formatTiltAngles } from "../../src/formats/tilt-angles.js";
import { blankImage, type Image } from "../../src/numerics/image.js";
import { Random } from "../../src/numerics/random.js";
import { simulateMicrograph, simulateMovie } from "../../src/simulate/micrograph.js";
import { completeScene, type FullScene } from "../../src/simulate/scene.js";
import { type TiltScene, tiltScenes } from "../../src/simulate/tilt-series.js";
import { powerSpectrum } from "../../src/spectrum/power-spectrum.js";
import { JOBS, type Job, type Row, SIZES } from "./jobs.js";

export const MICROSCOPE = { voltage: 300, cs: 2.7, amplitudeContrast: 0.1 } as const;
/** The tilt axis of a series is upright, so that one strip of specimen can be repeated down each image. */
export const AXIS_ANGLE = 0;
const STRIPS = 4;
const STEEPEST_STAGE_TILT = 60;
const SPECTRUM_SIDE = 512;
/** In e/Å²: so many electrons that they leave no noise worth speaking of. */
const NOISELESS_DOSE = 1e5;

export interface Inputs {
  readonly job: Job;
  readonly files: readonly string[];
  /** As stored */
  readonly width: number;
  readonly height: number;
  readonly pixelSize: number;
  /** One for each fit that a file gives */
  readonly truths: readonly FullScene[];
}

const noiseless = (scene: FullScene): Image => simulateMicrograph({ ...scene, dose: NOISELESS_DOSE });

/** Counts at the scene's dose. A specimen that is lower than the image is repeated down it. */
function expose(specimen: Image, scene: FullScene, height: number, upsampling: number, file: number): Image {
  const image = blankImage(upsampling * specimen.width, height);
  const [random, share] = [new Random(scene.seed, 100 + file), scene.dose / NOISELESS_DOSE / upsampling ** 2];
  for (let y = 0, at = 0; y < height; y++) {
    const start = (Math.floor(y / upsampling) % specimen.height) * specimen.width;
    for (let x = 0; x < image.width; x++) {
      image.data[at++] = random.poisson(share * specimen.data[start + Math.floor(x / upsampling)]);
    }
  }
  return image;
}

function amplitudesOf(micrograph: Image): Image {
  const power = powerSpectrum(micrograph, { estimator: "welch", blockSize: SPECTRUM_SIDE });
  return { ...power, data: power.data.map(Math.sqrt) };
}

function tiltsOf(scene: FullScene, count: number): TiltScene[] {
  const stageTilts = Array.from({ length: count }, (_, at) =>
    Math.round(STEEPEST_STAGE_TILT * ((2 * at) / (count - 1) - 1)),
  );
  const strip = { ...scene, height: Math.ceil(scene.height / STRIPS) };
  return tiltScenes(strip, { stageTilts, axisAngle: AXIS_ANGLE, handedness: -1, pretilt: 0, pitch: 0 });
}

/** A smaller image has stronger rings, so that it can still be fitted. */
function sceneOf(job: Job, size: Row["size"], shrink: number): FullScene {
  const [width, height] = [SIZES[size].width, SIZES[size].height].map((side) => Math.round(side / shrink));
  const usual = { defocusU: 12_300, defocusV: 12_000, defocusAngle: 30, pixelSize: SIZES[size].pixelSize };
  const scene = completeScene({ ...MICROSCOPE, ...usual, detectorResponse: 1, width, height, ...job.scene });
  return { ...scene, signal: scene.signal * shrink };
}

/** Writes those of the first `count` files that `folder` lacks. */
export function inputsFor({ job: name, size }: Row, count: number, folder: string, shrink: number): Inputs {
  const job: Job = JOBS[name];
  const { kind, sections = 1 } = job;
  const { upsampling } = SIZES[size];
  const scene = sceneOf(job, size, shrink);
  const [width, height, pixelSize] = [
    upsampling * scene.width,
    upsampling * scene.height,
    scene.pixelSize / upsampling,
  ];
  const tilts = kind === "series" ? tiltsOf(scene, sections) : undefined;
  let specimen: Image | undefined;
  const sectionsOf = (file: number): ((section: number) => Image) => {
    if (tilts) return (at) => expose(noiseless(tilts[at]), tilts[at], height, 1, file);
    if (kind === "movie") return simulateMovie({ ...scene, seed: scene.seed + file, frames: sections }).frame;
    specimen ??= noiseless(scene);
    const micrograph = expose(specimen, scene, height, upsampling, file);
    return () => (kind === "spectrum" ? amplitudesOf(micrograph) : micrograph);
  };
  const files = Array.from({ length: count }, (_, file) => {
    const stem = join(folder, `${name}-${width}x${height}-${String(file).padStart(2, "0")}`);
    const path = `${stem}${kind === "spectrum" ? "_PS" : ""}.mrc`;
    if (existsSync(path)) return path;
    console.error(`Simulating ${path}`);
    if (tilts) writeFileSync(`${stem}.rawtlt`, formatTiltAngles(tilts.map(({ stageTilt }) => stageTilt)));
    replaceFile(path, encodeMrcInPieces(sections, sectionsOf(file), { pixelSize, mode: sections > 1 ? 0 : 2 }));
    return path;
  });
  const stored = kind === "spectrum" ? { width: SPECTRUM_SIDE, height: SPECTRUM_SIDE } : { width, height };
  return { job, files, ...stored, pixelSize, truths: tilts ?? [scene] };
}
