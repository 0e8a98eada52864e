/** From fits of known scenes to the cells of the accuracy tables. */
import { defocusDistance, toDefocusVector } from "../src/ctf/model.js";
import { type CtfResult, hasDefocus } from "../src/ctf/result.js";
import { defocusOffsetAt } from "../src/ctf/surface.js";
import { mean, median } from "../src/numerics/statistics.js";
import { type FullScene, sampleSurface, trueDefocusOffset } from "../src/simulate/scene.js";

export interface Trial {
  readonly scene: FullScene;
  /** The Cramér–Rao bound on the error, Å */
  readonly bound: number;
  readonly result: CtfResult;
}

/** In Å. */
const MISS = 500;
/** Stands for a fit that found no CTF, so that a method gains nothing by giving up. */
const ENDLESS = 1e9;
const PARTICLES_PER_SIDE = 20;

export const SCORE_HEADINGS = ["Median error (Å)", "Error / bound", "`ok`", "Silent misses", "Within 2σ"];

export const errorOf = ({ scene, result }: Trial): number =>
  hasDefocus(result) ? defocusDistance(result, scene) : ENDLESS;

const isFit = (error: number): boolean => error < ENDLESS / 4;
export const formatError = (error: number): string => (isFit(error) ? error.toFixed(0) : "no fit");

export function isSilentMiss(trial: Trial): boolean {
  return trial.result.status === "ok" && (trial.scene.signal === 0 || errorOf(trial) > MISS);
}

/** How far the fit's mean defocus is above the truth at the centre; NaN without a fit. */
function meanErrorOf(result: CtfResult, scene: FullScene): number {
  return hasDefocus(result) ? toDefocusVector(result).mean - toDefocusVector(scene).mean : Number.NaN;
}

export function scoreCells(trials: readonly Trial[]): string[] {
  const isBlank = trials[0].scene.signal === 0;
  const ok = trials.filter(({ result }) => result.status === "ok");
  const withBars = ok.filter(({ result }) => result.defocusSigma !== undefined);
  const covered = withBars.filter(
    ({ result, scene }) => Math.abs(meanErrorOf(result, scene)) <= 2 * (result.defocusSigma ?? 0),
  );
  const error = median(trials.map(errorOf));
  const overBound = median(trials.map((trial) => errorOf(trial) / trial.bound));
  const errors = [formatError(error), isFit(error) ? overBound.toFixed(1) : "–"];
  return [
    ...(isBlank ? ["–", "–"] : errors),
    `${ok.length} of ${trials.length}`,
    String(trials.filter(isSilentMiss).length),
    withBars.length > 0 ? `${covered.length} of ${withBars.length}` : "–",
  ];
}

/** The root mean square error of the mean defocus, over particles spread evenly across the micrograph, in Å. */
export function particleErrorOf(result: CtfResult, scene: FullScene): number {
  const [atCentre, trueOffset] = [meanErrorOf(result, scene), trueDefocusOffset(scene)];
  const squared = (x: number, y: number): number => (atCentre + defocusOffsetAt(result, x, y) - trueOffset(x, y)) ** 2;
  return hasDefocus(result) ? Math.sqrt(mean(sampleSurface(squared, scene, PARTICLES_PER_SIDE))) : ENDLESS;
}
