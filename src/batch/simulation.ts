/** Simulated micrographs or movies as files, with the truth beside them. */
import { existsSync } from "node:fs";
import { join } from "node:path";
import { ctfStarLines } from "../collection/ctf-star.js";
import type { FileResult } from "../ctf/result.js";
import { OptionError } from "../errors.js";
import { encodeMrc } from "../formats/mrc/write.js";
import type { Image } from "../numerics/image.js";
import { simulateGain } from "../simulate/detector.js";
import { simulateMicrograph, simulateMovie } from "../simulate/micrograph.js";
import type { FullScene } from "../simulate/scene.js";
import type { Content } from "./disk/draft.js";
import { Writer } from "./disk/writer.js";

export interface SimulationJob {
  readonly out: string;
  /** All of one size */
  readonly scenes: readonly FullScene[];
  /** Absent for micrographs */
  readonly frames?: number;
  readonly unevenGain?: boolean;
  readonly overwrite?: boolean;
  /** Takes a sentence for the user. */
  readonly note?: (message: string) => void;
}

/** A movie is held whole while it is written. This many pixels take 6 GB. */
const MOST_MOVIE_PIXELS = 1e9;
const MOST_SHORT = 65_535;

export function numberedStems(start: string, count: number): string[] {
  const digits = Math.max(3, String(count).length);
  return Array.from({ length: count }, (_, index) => `${start}_${String(index + 1).padStart(digits, "0")}`);
}

export type WriteFile = (path: string, content: Content) => void;

/** Even an earlier simulation is replaced only when asked, since it may have been fitted. */
export function writerOf({ overwrite, note }: SimulationJob, paths: readonly string[]): WriteFile {
  const taken = overwrite ? undefined : paths.find((path) => existsSync(path));
  if (taken) throw new OptionError(`${taken} exists already. Give another --out, or --overwrite.`);
  const writer = new Writer({ overwrite, note });
  writer.demandRoom(
    paths.map((path) => ({ path, kind: "simulation" })),
    "Give another --out, or --overwrite.",
  );
  return (path, content) => writer.write(path, "simulation", content);
}

/** Tells `onWritten` of each image, and returns the path of the STAR file. */
export function writeSimulation(job: SimulationJob, onWritten: (path: string) => void): string {
  const { out, scenes, frames, unevenGain } = job;
  const [{ width, height, pixelSize }] = scenes;
  if (frames && frames * width * height > MOST_MOVIE_PIXELS) {
    throw new OptionError("A movie may have a billion pixels in all. Lower --frames or --size.");
  }
  const stems = numberedStems(join(out, frames ? "movie" : "micrograph"), scenes.length);
  const [starPath, gainPath] = [join(out, "truth.star"), join(out, "gain.mrc")];
  const paths = [
    starPath,
    ...(unevenGain ? [gainPath] : []),
    ...stems.flatMap((stem) => [`${stem}.mrc`, `${stem}.json`]),
  ];
  const write = writerOf(job, paths);
  const gain = unevenGain ? simulateGain(scenes[0]) : undefined;
  if (gain) write(gainPath, encodeMrc([gain], { pixelSize }));
  for (const [index, given] of scenes.entries()) {
    const scene = frames ? { ...given, detectorResponse: 1, frames } : given;
    const bytes = frames ? encodeMovie(scene, gain) : encodeMrc([simulateMicrograph(scene)], { pixelSize });
    write(`${stems[index]}.mrc`, bytes);
    write(`${stems[index]}.json`, `${JSON.stringify(scene, undefined, 2)}\n`);
    onWritten(`${stems[index]}.mrc`);
  }
  write(starPath, ctfStarLines(scenes.map((scene, index) => trueResult(scene, `${stems[index]}.mrc`))));
  return starPath;
}

function encodeMovie(scene: FullScene, gain?: Image): Uint8Array {
  const movie = simulateMovie({ ...scene, gain });
  const frames = Array.from({ length: movie.count }, (_, index) => movie.frame(index));
  const fitsShorts = frames.every(({ data }) => data.every((count) => count <= MOST_SHORT));
  return encodeMrc(frames, { pixelSize: scene.pixelSize, mode: fitsShorts ? 6 : 2 });
}

/** What a perfect fit would report. */
function trueResult(scene: FullScene, path: string): FileResult {
  const { defocusU, defocusV, defocusAngle, phaseShift, tilt, tiltAxis, thickness } = scene;
  const { pixelSize, voltage, cs, amplitudeContrast } = scene;
  return {
    path,
    status: "ok",
    reasons: [],
    warnings: [],
    defocusU,
    defocusV,
    defocusAngle,
    ...(phaseShift !== 0 && { phaseShift }),
    ...(tilt !== 0 && { tilt, tiltAxis }),
    ...(thickness !== 0 && { thickness }),
    optics: { pixelSize, voltage, cs, amplitudeContrast },
  };
}
