/** What the experiments run on: simulated data, or a user's micrograph and simulations that resemble it. */
import { basename } from "node:path";
import { MICROGRAPHS } from "../src/batch/inputs/micrographs.js";
import type { Settings } from "../src/batch/settings.js";
import type { Defocus, Optics } from "../src/ctf/model.js";
import { hasDefocus } from "../src/ctf/result.js";
import { InputError } from "../src/errors.js";
import { estimate } from "../src/estimate.js";
import { onlyReading } from "../src/input/optics.js";
import type { Frames } from "../src/numerics/image.js";
import { blankImage, type Image, toImage } from "../src/numerics/image.js";
import { simulateMicrograph } from "../src/simulate/micrograph.js";
import { completeScene, type FullScene } from "../src/simulate/scene.js";
import { toFrames } from "../src/spectrum/input.js";

export interface Scale {
  /** The side of each simulated micrograph, in pixels */
  readonly size: number;
  /** The number of simulations behind each figure */
  readonly repeats: number;
}

export interface Subject {
  readonly micrograph: Image;
  /** The micrograph's optics and CTF, which every simulation shares. A user's CTF is the correlation fit's. */
  readonly scene: FullScene;
  readonly repeats: number;
  /** Absent for simulated data */
  readonly fileName?: string;
  /** Where the user's file has several frames; `micrograph` is then their sum */
  readonly movie?: Frames;
}

/** Twice an ordinary specimen's signal gives 2048 pixels rings about as clear as an ordinary one's 4096. */
const SIGNAL = 2;
const DEFOCUS: Defocus = { defocusU: 18_250, defocusV: 17_750, defocusAngle: 30 };

export function simulatedSubject({ size, repeats }: Scale): Subject {
  const scene = completeScene({ ...DEFOCUS, width: size, signal: SIGNAL });
  return { micrograph: simulateMicrograph(scene), scene, repeats };
}

/** Lends `work` the user's file, which stays open for its frames. */
export function withUsersSubject<T>(path: string, settings: Settings, scale: Scale, work: (subject: Subject) => T): T {
  const input = MICROGRAPHS.open(path, { frameGroup: 1, ...settings });
  try {
    const { optics } = onlyReading(input.optics);
    const part = input.part(0);
    if ("amplitudes" in part) {
      throw new InputError("unsupported", "It is a spectrum, and the estimators need pixels", "Name its micrograph");
    }
    const frames = toFrames(part);
    const micrograph = sumFrames(frames, 0, frames.count);
    const scene = completeScene({ ...optics, ...fittedDefocus(micrograph, optics), width: scale.size, signal: SIGNAL });
    const movie = frames.count > 1 ? frames : undefined;
    return work({ micrograph, scene, repeats: scale.repeats, fileName: basename(path), movie });
  } finally {
    input.close();
  }
}

function fittedDefocus(micrograph: Image, optics: Optics): Defocus {
  const result = estimate(micrograph, { ...optics, method: "correlation" });
  if (hasDefocus(result) && result.status === "ok")
    return { defocusU: result.defocusU, defocusV: result.defocusV, defocusAngle: result.defocusAngle };
  throw new InputError(
    "unsupported",
    "The paper's method finds no CTF in it that can be trusted",
    "Name a micrograph with Thon rings",
  );
}

/** The sum of the frames from `first` up to `end`, without alignment. */
function sumFrames(frames: Frames, first: number, end: number): Image {
  const sum = blankImage(frames.width, frames.height);
  for (let index = first; index < end; index++) addTo(sum, toImage(frames.frame(index)));
  return sum;
}

export function addTo({ data }: Image, image: Image, weight = 1): void {
  for (let i = 0; i < data.length; i++) data[i] += weight * image.data[i];
}

/** The subject's scene, once for each repeat, with other noise. */
export function scenesOf({ scene, repeats }: Subject): FullScene[] {
  return Array.from({ length: repeats }, (_, index) => ({ ...scene, seed: scene.seed + index }));
}
