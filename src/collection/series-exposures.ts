/** The order in which a series' images were exposed, and the dose before each. See docs/tomography.md. */
import type { Finding } from "../ctf/result.js";
import { InputError } from "../errors.js";
import type { Exposure } from "../formats/series-mdoc.js";
import { LEAST_TILT_STEP } from "../formats/tilt-angles.js";
import { median, quantile } from "../numerics/statistics.js";
import { anglesOf, gapsBetween, pairByValue, risingIndices } from "./series-pairing.js";

/** A value, with the flag or the file that it comes from. */
export interface Sourced<Value> {
  readonly value: Value;
  readonly source: string;
}

export interface ExposureLog extends Sourced<readonly Exposure[]> {
  /** Whether it is a list from which users take bad tilts out, and not the microscope's own record */
  readonly isCurated?: boolean;
}

type Column = Sourced<readonly number[]>;

export interface ExposureFlags {
  /** The stage tilts in the order of their exposure, with those whose images were dropped */
  readonly order?: Column;
  /** e/Å² in each image */
  readonly dose?: number;
}

/** Each column has a value for every exposure of the log. */
export interface Timeline {
  /** From 0 */
  readonly orders?: Column;
  readonly preExposures?: Column;
  readonly warnings: readonly Finding[];
}

export const DOSE_FLAG = "--dose";
/** A beam's calibration is good to about this share, so a smaller difference is no contradiction. */
const SAME_DOSE = 0.1;
/** A missing tilt doubles a step, while no scheme changes its step by half from one tilt to the next. */
const GAP_FACTOR = 1.5;

function columnOf(exposures: readonly Exposure[], name: keyof Exposure): number[] | undefined {
  const values = exposures.map((exposure) => exposure[name]);
  return values.every((value) => value !== undefined) ? values : undefined;
}

/** A program that does not know a value repeats one placeholder. */
const varies = (values: readonly number[]): boolean => new Set(values).size > values.length / 2;

/** Only the first image has had no dose. More zeros come from a beam that was not calibrated. */
export function statedPreExposures(exposures: readonly Exposure[]): number[] | undefined {
  const values = columnOf(exposures, "preExposure");
  return values && varies(values) && values.filter((value) => value <= 0).length <= 1 ? values : undefined;
}

function ranksOf(keys: readonly number[]): number[] {
  const ranks = new Array<number>(keys.length);
  for (const [rank, index] of risingIndices(keys).entries()) ranks[index] = rank;
  return ranks;
}

/**
 * Dose-symmetric and bidirectional schemes work outwards on both sides of a start, to which they may return. A list that
 * runs one way may be a scheme too, but cannot be told from one that was sorted.
 */
function isTiltScheme(angles: readonly number[]): boolean {
  let [least, most] = [angles[0], angles[0]];
  for (const angle of angles) {
    if (angle > least && angle < most && Math.abs(angle - angles[0]) > LEAST_TILT_STEP) return false;
    [least, most] = [Math.min(least, angle), Math.max(most, angle)];
  }
  return Math.min(angles[0] - least, most - angles[0]) > LEAST_TILT_STEP;
}

function hasGap(angles: readonly number[]): boolean {
  const steps = gapsBetween(angles).filter((step) => step > LEAST_TILT_STEP);
  const usual = median(steps);
  const beside = (at: number): number => Math.min(steps[at - 1] ?? usual, steps[at + 1] ?? usual);
  return steps.some((step, at) => step > GAP_FACTOR * Math.max(usual, beside(at)));
}

/** If a series works outwards evenly and reaches as far on both sides, any tilts lost from its ends were its last. */
function endsEvenly(angles: readonly number[]): boolean {
  const reaches = angles.map((angle) => Math.abs(angle - angles[0]));
  const imbalance = Math.max(...angles) + Math.min(...angles) - 2 * angles[0];
  return (
    Math.abs(imbalance) < LEAST_TILT_STEP &&
    reaches.every((reach, at) => reach > (reaches[at - 1] ?? 0) - LEAST_TILT_STEP)
  );
}

/** Counting a log's entries gives the doses only if it lacks none of the earlier exposures. */
function isCountable({ value, isCurated }: ExposureLog): boolean {
  const angles = anglesOf(value);
  return !hasGap(angles) && (!isCurated || endsEvenly(angles));
}

function givenOrders({ value: exposures, source }: ExposureLog, order: Column): Column {
  const angles = anglesOf(exposures);
  const value = pairByValue(angles, order.value);
  if (value) return { value, source: order.source };
  const remedy = `List the angles of ${source} in the order of their exposure, with any whose images were dropped`;
  throw new InputError(
    "mismatch",
    `The tilts of ${source} cannot each be found in the file of ${order.source}`,
    remedy,
  );
}

export function loggedOrders({ value: exposures, source }: ExposureLog): Column | undefined {
  const times = columnOf(exposures, "time");
  const asListed = isTiltScheme(anglesOf(exposures)) ? [...exposures.keys()] : undefined;
  const keys = statedPreExposures(exposures) ?? (times && varies(times) ? times : asListed);
  return keys && { value: ranksOf(keys), source };
}

/** A log's own pre-exposures count images that it no longer lists, so a given dose scales them and does not replace them. */
function fromStated(stated: Column, dose: number | undefined): Omit<Timeline, "orders"> {
  if (dose === undefined || stated.value.length < 2) return { preExposures: stated, warnings: [] };
  // Missing images and previews only ever widen a step, so the narrower ones show the dose of one image.
  const step = quantile(
    gapsBetween(stated.value).filter((gap) => gap > 0),
    0.25,
  );
  return {
    preExposures: { value: stated.value.map((value) => (value * dose) / step), source: DOSE_FLAG },
    warnings: contradictions(dose, { ...stated, value: step }),
  };
}

/** Adds up the doses of the earlier images. */
function fromDoses(log: ExposureLog, orders: readonly number[], dose: number | undefined): Omit<Timeline, "orders"> {
  const logged = columnOf(log.value, "dose");
  const doses = logged?.every((each) => each > 0) ? logged : undefined;
  if (dose !== undefined) {
    const warnings = doses ? contradictions(dose, { ...log, value: median(doses) }) : [];
    return { preExposures: { value: orders.map((order) => order * dose), source: DOSE_FLAG }, warnings };
  }
  if (!doses || orders.some((order) => order >= orders.length)) return { warnings: [] };
  const sums = [0];
  for (const [order, index] of risingIndices(orders).entries()) sums.push(sums[order] + doses[index]);
  return { preExposures: { value: orders.map((order) => sums[order]), source: log.source }, warnings: [] };
}

function contradictions(dose: number, { value, source }: Sourced<number>): Finding[] {
  if (Math.abs(dose / value - 1) <= SAME_DOSE) return [];
  const cause = `The pre-exposures follow ${DOSE_FLAG} ${dose}, but ${source} gives ${Number(value.toPrecision(3))} e/Å² for each tilt.`;
  return [{ code: "dose-mismatch", message: `${cause} ${DOSE_FLAG} is the dose of one tilt, not of the series.` }];
}

export function timelineOf(log: ExposureLog, { order, dose }: ExposureFlags = {}): Timeline {
  const orders = order ? givenOrders(log, order) : loggedOrders(log);
  if (!orders) return { warnings: [] };
  const stated = statedPreExposures(log.value);
  if (stated && ranksOf(stated).join() === ranksOf(orders.value).join()) {
    return { orders, ...fromStated({ ...log, value: stated }, dose) };
  }
  const counted = fromDoses(log, orders.value, dose);
  if (order || !counted.preExposures || isCountable(log)) return { orders, ...counted };
  const message = `The angles of ${log.source} suggest that tilts were taken out, whose doses would be missed. Give --order, with those tilts, and ${DOSE_FLAG}.`;
  return { orders, warnings: [{ code: "dose-unknown", message }] };
}
