/** From fits of known, marginal scenes to the rates that the verdict and the error bars promise. */
import { toDefocusVector } from "../src/ctf/model.js";
import { type CtfResult, hasDefocus } from "../src/ctf/result.js";
import type { Reported } from "../src/fit/verdict/observations.js";
import { THRESHOLDS } from "../src/fit/verdict/thresholds.js";
import { errorOf, isSilentMiss, type Trial } from "./accuracy-scores.js";

export interface ObservedTrial extends Trial {
  readonly seen?: Reported;
  /** Of another exposure of the same scene */
  readonly repeat?: CtfResult;
}

/** Reasons and warnings that are false alarms, because these scenes have no such fault, but for some that drift. */
const FALSE_ALARMS = ["phase-shift", "optics-mismatch", "overfocus", "unexplained-rings", "drift", "crystalline-ice"];
/** A micrograph counts as clear if its Cramér–Rao bound is under this share of the error that counts as a miss. */
const CLEAR_SHARE = 1 / 4;

function rate(count: number, of: number): string {
  return `${count} of ${of} (${((100 * count) / (of || 1)).toFixed(1)}%)`;
}

function share<Item>(items: readonly Item[], holds: (item: Item) => boolean): string {
  return rate(items.filter(holds).length, items.length);
}

const isOk = ({ result }: Trial): boolean => result.status === "ok";

function sigmasOff({ result, scene }: Trial): number {
  if (!hasDefocus(result)) return Infinity;
  return Math.abs(toDefocusVector(result).mean - toDefocusVector(scene).mean) / (result.defocusSigma ?? 0);
}

function hasFalseAlarm({ result, scene }: Trial): boolean {
  const isFalse = (code: string): boolean => FALSE_ALARMS.includes(code) && !(code === "drift" && scene.drift > 0);
  return [...result.reasons, ...result.warnings].some(({ code }) => isFalse(code));
}

/** Of the fits that give this number: the share that lie within two error bars of the truth. */
function coverage(trials: readonly Trial[], field: "thickness" | "drift" | "tilt"): string {
  return share(
    trials.filter(({ result }) => result[field] !== undefined),
    ({ result, scene }) => Math.abs((result[field] ?? 0) - scene[field]) <= 2 * (result[`${field}Sigma`] ?? 0),
  );
}

/** The end of the rings has no true value, so two exposures of one scene are compared. */
function doResolutionsAgree({ result, repeat }: ObservedTrial): boolean {
  const apart = (result.fitResolution ?? 0) - (repeat?.fitResolution ?? 0);
  return Math.abs(apart) <= 2 * Math.hypot(result.fitResolutionSigma ?? 0, repeat?.fitResolutionSigma ?? 0);
}

export function calibrationRows(trials: readonly ObservedTrial[]): string[][] {
  const [lit, blank] = [
    trials.filter(({ scene }) => scene.signal > 0),
    trials.filter(({ scene }) => scene.signal === 0),
  ];
  const ok = lit.filter(isOk);
  const limited = ok.filter(({ result }) => result.thicknessLimit !== undefined);
  const repeated = ok.filter(({ repeat }) => repeat?.status === "ok");
  return [
    ["Micrographs with rings that are `ok`", share(lit, isOk)],
    [
      "Clear ones that are `ok`",
      share(
        lit.filter(({ bound }) => bound < CLEAR_SHARE * THRESHOLDS.miss),
        isOk,
      ),
    ],
    ["`ok` fits that are wrong", share(ok, isSilentMiss)],
    ["Empty holes that are `ok`", share(blank, isOk)],
    ["False alarms", share(trials, hasFalseAlarm)],
    ["`ok` fits within 2σ", share(ok, (trial) => sigmasOff(trial) <= 2)],
    ["`ok` fits beyond 4σ", share(ok, (trial) => sigmasOff(trial) > 4)],
    ["Thicknesses within 2σ", coverage(ok, "thickness")],
    [
      "Limits on the thickness that hold",
      share(limited, ({ result, scene }) => scene.thickness < (result.thicknessLimit ?? 0)),
    ],
    ["Drifts within 2σ", coverage(ok, "drift")],
    ["Tilts within 2σ", coverage(ok, "tilt")],
    ["Fit resolutions within 2σ of a second exposure's", share(repeated, doResolutionsAgree)],
    [
      "The highest significance of an empty hole",
      Math.max(0, ...blank.map(({ result }) => result.significance ?? 0)).toFixed(1),
    ],
  ];
}

/** For bands of a fit's own probability of a miss: how many misses that predicts, and how many there were. */
export function missRows(trials: readonly ObservedTrial[]): string[][] {
  const edges = [0, 0.005, THRESHOLDS.toleratedMissProbability, 0.1, 0.3];
  const fitted = trials.filter(({ seen }) => seen && seen.significance >= THRESHOLDS.soundSignificance);
  return edges.slice(1).map((most, band) => {
    const probabilityOf = ({ seen }: ObservedTrial): number => seen?.missProbability ?? 0;
    const within = fitted.filter((trial) => probabilityOf(trial) >= edges[band] && probabilityOf(trial) < most);
    const predicted = within.reduce((sum, trial) => sum + probabilityOf(trial), 0);
    const misses = within.filter((trial) => errorOf(trial) > THRESHOLDS.miss).length;
    return [`${100 * edges[band]} to ${100 * most}%`, String(within.length), predicted.toFixed(1), String(misses)];
  });
}
