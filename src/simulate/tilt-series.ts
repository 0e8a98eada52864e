/** The scenes of a tilt series: one specimen on a tilting stage, taken in the dose-symmetric order. */
import { toRadians, toTilt } from "../ctf/model.js";
import type { Handedness } from "../ctf/series-result.js";
import { forHandedness, gradientAt, pathFactor } from "../ctf/tilt-geometry.js";
import { Random } from "../numerics/random.js";
import type { FullScene } from "./scene.js";

/** In degrees, as in a series' result. */
export interface Tilting {
  readonly stageTilts: readonly number[];
  readonly axisAngle: number;
  readonly handedness: Handedness;
  readonly pretilt: number;
  readonly pitch: number;
}

export interface TiltScene extends FullScene {
  readonly stageTilt: number;
  /** e/Å² before this image, and in it, as they reach the specimen */
  readonly preExposure: number;
  readonly exposure: number;
}

/** The standard deviation of a tilt's defocus about the target, in Å. Real neighbours differ by 100 to 400 Å. */
const FOCUSING_ERROR = 300;
/** What each e/Å² adds to the B factor, in Å²: after 100 e/Å², the rings at 10 Å keep a fifth of their power. */
const DAMAGE = 3;
/** In Å: the path over which inelastic scattering takes all but 1 / e of the electrons out of a filtered image. */
const MEAN_FREE_PATH = 3200;

/** In the order of `stageTilts`. The specimen's `dose` is the whole series', and its `thickness` is along its normal. */
export function tiltScenes(
  specimen: FullScene,
  { stageTilts, axisAngle, handedness, pretilt, pitch }: Tilting,
): TiltScene[] {
  const inRadians = { axis: toRadians(axisAngle), pretilt: toRadians(pretilt), pitch: toRadians(pitch) };
  const stage = forHandedness(inRadians, handedness);
  const acquired = [...stageTilts.keys()].sort((a, b) => Math.abs(stageTilts[a]) - Math.abs(stageTilts[b]) || b - a);
  const exposure = specimen.dose / stageTilts.length;
  return stageTilts.map((stageTilt, index) => {
    const random = new Random(specimen.seed, -1 - index);
    const gradient = gradientAt(stage, toRadians(stageTilt));
    const [error, thickness] = [FOCUSING_ERROR * random.normal(), specimen.thickness * pathFactor(gradient)];
    const preExposure = exposure * acquired.indexOf(index);
    return {
      ...specimen,
      ...toTilt(gradient),
      seed: random.index(2 ** 32),
      defocusU: specimen.defocusU + error,
      defocusV: specimen.defocusV + error,
      thickness,
      signal: specimen.signal * pathFactor(gradient),
      dose: exposure * Math.exp(-thickness / MEAN_FREE_PATH),
      bFactor: specimen.bFactor + DAMAGE * preExposure,
      stageTilt,
      preExposure,
      exposure,
    };
  });
}
