import { DEFAULT_AMPLITUDE_CONTRAST, type Optics } from "./ctf/model.js";
import type { Method } from "./ctf/result.js";
import { OptionError } from "./errors.js";
import { type BASES, DOSE_RANGE, type ESTIMATORS, flagOf, optionsIn, type Range } from "./option-table.js";

export type Estimator = (typeof ESTIMATORS)[number];
export type Basis = (typeof BASES)[number];

/** What is known of the astigmatism before the fit. */
export interface AstigmatismPrior {
  /** U − V, Å */
  readonly astigmatism: number;
  /** Degrees */
  readonly angle: number;
  /** The uncertainty of U − V, Å; 0 fixes the astigmatism */
  readonly sigma: number;
}

/** Every option overrides a choice that would otherwise follow from the data. Lengths in Å, angles in degrees. */
export interface FitOptions {
  readonly method?: Method;
  readonly estimator?: Estimator;
  /** K in pixels; `best` is the paper's choice between 512 and 1024 by correlation */
  readonly blockSize?: number | "best";
  /** L, the number of two-dimensional tapers */
  readonly tapers?: number;
  /** The steerable basis of the paper's methods */
  readonly basis?: Basis;
  /** Whether the zero-crossing fit ends with gradient ascent on the correlation */
  readonly refine?: boolean;
  /** The coarsest spacing fitted */
  readonly resolutionLow?: number;
  /** The finest spacing fitted */
  readonly resolutionHigh?: number;
  readonly defocusMin?: number;
  readonly defocusMax?: number;
  /** Of the correlation fit's scan; the likelihood search has no gaps to tune */
  readonly defocusStep?: number;
  readonly astigmatismPrior?: AstigmatismPrior;
  readonly fitPhaseShift?: boolean;
  /** Equal limits fix the phase shift */
  readonly phaseShiftMin?: number;
  readonly phaseShiftMax?: number;
  /** A clear tilt is fitted unless this is false; true fits even a slight one */
  readonly fitTilt?: boolean;
  /** A known tilt, used with `tiltAxis` instead of fitting the plane */
  readonly tilt?: number;
  readonly tiltAxis?: number;
  readonly fitLocal?: boolean;
  /** True unless given */
  readonly fitThickness?: boolean;
}

export interface OpticsOptions extends Omit<Optics, "amplitudeContrast"> {
  /** 0.1 unless given */
  readonly amplitudeContrast?: number;
}

export interface EstimateOptions extends FitOptions, OpticsOptions {}

const OPTICS = optionsIn("optics");
const FIT_OPTIONS = optionsIn("model", "overrides");

/** A sentence for each option that is given, but that the chosen method has no use for. */
export function ignoredOptionNotes(options: FitOptions): string[] {
  const { method = "likelihood" } = options;
  return optionsIn("overrides").flatMap(({ key, usedBy }) =>
    options[key] && usedBy && !usedBy.includes(method)
      ? `${flagOf(key)} has no effect with --method ${method}; it is for ${usedBy.join(" and ")}.`
      : [],
  );
}

export function checkRange(option: string, value: unknown, [least, most, unit]: Range): void {
  if (typeof value === "number" && value >= least && value <= most) return;
  throw new OptionError(`${flagOf(option)} must be from ${least} to ${`${most} ${unit}`.trim()}, not ${value}.`);
}

export function checkChoice(option: string, value: unknown, choices: readonly string[]): void {
  if (value === undefined || choices.includes(value as string)) return;
  throw new OptionError(`${flagOf(option)} must be one of ${choices.join(", ")}, not ${value}.`);
}

function demand(holds: boolean, message: string): void {
  if (!holds) throw new OptionError(message);
}

/** Checks those optical values that are given. */
export function checkOptics(optics: Partial<Optics>): void {
  for (const { key, range } of OPTICS) if (range && optics[key] !== undefined) checkRange(key, optics[key], range);
}

export function opticsOf(options: OpticsOptions): Optics {
  const { pixelSize, voltage, cs, amplitudeContrast = DEFAULT_AMPLITUDE_CONTRAST } = options;
  const optics = { pixelSize, voltage, cs, amplitudeContrast };
  for (const [name, value] of Object.entries(optics)) {
    demand(value !== undefined, `${flagOf(name)} is needed: a guess would give a plausible but wrong defocus.`);
  }
  checkOptics(optics);
  return optics;
}

export function checkFitOptions(options: FitOptions & { readonly poolAstigmatism?: boolean }): void {
  const { method = "likelihood", blockSize, tapers = 1, astigmatismPrior } = options;
  const size = blockSize === "best" ? undefined : blockSize;
  for (const { key, range, choices } of FIT_OPTIONS) {
    const value = key === "blockSize" ? size : options[key];
    if (range && value !== undefined) checkRange(key, value, range);
    if (choices) checkChoice(key, value, choices);
  }
  demand(
    blockSize !== "best" || method !== "likelihood",
    "--block-size best is for the paper's methods; the default needs no block size.",
  );
  demand(Number.isInteger(size ?? 1), `--block-size must be a whole number, not ${size}.`);
  demand(Number.isInteger(tapers), `--tapers must be a whole number, not ${tapers}.`);
  if (astigmatismPrior) {
    checkRange("astigmatismPrior.astigmatism", astigmatismPrior.astigmatism, [-1e6, 1e6, "Å"]);
    checkRange("astigmatismPrior.angle", astigmatismPrior.angle, [-360, 360, "degrees"]);
    checkRange("astigmatismPrior.sigma", astigmatismPrior.sigma, [0, 1e6, "Å"]);
  }
  const refused = FIT_OPTIONS.find(({ key, needsLikelihood }) => needsLikelihood && options[key]);
  if (refused) demand(method === "likelihood", `${flagOf(refused.key)} needs --method likelihood, the default.`);
  checkPairs(options);
}

interface MovieChoices {
  readonly frames?: { readonly first: number; readonly last?: number };
  readonly frameGroup?: number;
  readonly dose?: number;
}

export function checkMovieOptions({ frames, frameGroup = 1, dose }: MovieChoices): void {
  const isCount = (value: number): boolean => Number.isInteger(value) && value >= 1;
  const { first = 1, last = first } = frames ?? {};
  demand(
    isCount(first) && isCount(last) && last >= first,
    "--frames must be a range from an earlier frame to a later one, counted from 1.",
  );
  demand(isCount(frameGroup), `--frame-group must be a whole number from 1 on, not ${frameGroup}.`);
  if (dose !== undefined) checkRange("dose", dose, DOSE_RANGE);
}

function checkPairs(options: FitOptions): void {
  const { resolutionLow = Infinity, resolutionHigh = 0, defocusMin = 0, defocusMax = Infinity } = options;
  const { phaseShiftMin, phaseShiftMax, tilt, tiltAxis } = options;
  demand(resolutionLow > resolutionHigh, "--resolution-low must be a larger spacing than --resolution-high.");
  demand(defocusMin <= defocusMax, "--defocus-min must not exceed --defocus-max.");
  demand((phaseShiftMin ?? 0) <= (phaseShiftMax ?? 180), "--phase-shift-min must not exceed --phase-shift-max.");
  demand(
    options.fitPhaseShift === true || (phaseShiftMin ?? phaseShiftMax) === undefined,
    "--phase-shift-min and --phase-shift-max need --fit-phase-shift.",
  );
  demand((tilt === undefined) === (tiltAxis === undefined), "--tilt and --tilt-axis go together.");
  demand(tilt === undefined || !options.fitTilt, "Give either --fit-tilt, or a known --tilt and --tilt-axis.");
}
