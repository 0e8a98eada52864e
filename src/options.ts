import { DEFAULT_AMPLITUDE_CONTRAST, type Optics } from "./ctf/model.js";
import type { Method } from "./ctf/result.js";
import { OptionError } from "./errors.js";
import { type BASES, DOSE_RANGE, type ESTIMATORS, type OptionKey, optionsIn, type Range } from "./option-table.js";
import { asFlag, option, render, type Wording, words } from "./option-wording.js";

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
  /** The tilt is fitted unless this is false; true reports it however uncertain it is */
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
      ? render(
          words`${option(key)} has no effect with ${option("method", method)}; it is for ${usedBy.join(" and ")}.`,
          asFlag,
        )
      : [],
  );
}

export function checkRange(key: OptionKey, value: unknown, range: Range): void {
  demandWithin(option(key), value, range);
}

function demandWithin(name: Wording, value: unknown, [least, most, unit]: Range): void {
  if (typeof value === "number" && value >= least && value <= most) return;
  throw new OptionError(words`${name} must be from ${least} to ${`${most} ${unit}`.trim()}, not ${String(value)}.`);
}

export function checkChoice(key: OptionKey, value: unknown, choices: readonly string[]): void {
  if (value === undefined || choices.includes(value as string)) return;
  throw new OptionError(words`${option(key)} must be one of ${choices.join(", ")}, not ${String(value)}.`);
}

function demand(holds: boolean, message: Wording): void {
  if (!holds) throw new OptionError(message);
}

/** Checks those optical values that are given. */
export function checkOptics(optics: Partial<Optics>): void {
  for (const { key, range } of OPTICS) if (range && optics[key] !== undefined) checkRange(key, optics[key], range);
}

export function opticsOf(options: OpticsOptions): Optics {
  const { pixelSize, voltage, cs, amplitudeContrast = DEFAULT_AMPLITUDE_CONTRAST } = options;
  const optics = { pixelSize, voltage, cs, amplitudeContrast };
  for (const { key } of OPTICS) {
    demand(
      optics[key] !== undefined,
      words`${option(key)} is needed: a guess would give a plausible but wrong defocus.`,
    );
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
    words`${option("blockSize", "best")} is for the paper's methods; the default needs no block size.`,
  );
  demand(Number.isInteger(size ?? 1), words`${option("blockSize")} must be a whole number, not ${String(size)}.`);
  demand(Number.isInteger(tapers), words`${option("tapers")} must be a whole number, not ${String(tapers)}.`);
  if (astigmatismPrior) {
    demandWithin(words`${option("astigmatismPrior")}.astigmatism`, astigmatismPrior.astigmatism, [-1e6, 1e6, "Å"]);
    demandWithin(words`${option("astigmatismPrior")}.angle`, astigmatismPrior.angle, [-360, 360, "degrees"]);
    demandWithin(words`${option("astigmatismPrior")}.sigma`, astigmatismPrior.sigma, [0, 1e6, "Å"]);
  }
  const refused = FIT_OPTIONS.find(({ key, needsLikelihood }) => needsLikelihood && options[key]);
  if (refused && method !== "likelihood") {
    throw new OptionError(words`${option(refused.key)} needs ${option("method", "likelihood")}, the default.`);
  }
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
    words`${option("frames")} must be a range from an earlier frame to a later one, counted from 1.`,
  );
  demand(
    isCount(frameGroup),
    words`${option("frameGroup")} must be a whole number from 1 on, not ${String(frameGroup)}.`,
  );
  if (dose !== undefined) checkRange("dose", dose, DOSE_RANGE);
}

function checkPairs(options: FitOptions): void {
  const { resolutionLow = Infinity, resolutionHigh = 0, defocusMin = 0, defocusMax = Infinity } = options;
  const { phaseShiftMin, phaseShiftMax, tilt, tiltAxis } = options;
  demand(
    resolutionLow > resolutionHigh,
    words`${option("resolutionLow")} must be a larger spacing than ${option("resolutionHigh")}.`,
  );
  demand(defocusMin <= defocusMax, words`${option("defocusMin")} must not exceed ${option("defocusMax")}.`);
  demand(
    (phaseShiftMin ?? 0) <= (phaseShiftMax ?? 180),
    words`${option("phaseShiftMin")} must not exceed ${option("phaseShiftMax")}.`,
  );
  demand(
    options.fitPhaseShift === true || (phaseShiftMin ?? phaseShiftMax) === undefined,
    words`${option("phaseShiftMin")} and ${option("phaseShiftMax")} need ${option("fitPhaseShift")}.`,
  );
  demand(
    (tilt === undefined) === (tiltAxis === undefined),
    words`${option("tilt")} and ${option("tiltAxis")} go together.`,
  );
  demand(
    tilt === undefined || !options.fitTilt,
    words`Give either ${option("fitTilt")}, or a known ${option("tilt")} and ${option("tiltAxis")}.`,
  );
}
