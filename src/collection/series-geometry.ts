/** The one record of a fitted series' geometry, from which every export is made. What is not known is absent. */
import { jointHandedness } from "../ctf/handedness.js";
import { toGradient, toRadians } from "../ctf/model.js";
import type { Handedness, SeriesFileResult, SeriesResult } from "../ctf/series-result.js";
import { gradientAt } from "../ctf/tilt-geometry.js";
import { correlation } from "../numerics/statistics.js";
import { statedPreExposures } from "./series-exposures.js";
import { type FilledTilt, filledTilts } from "./series-files.js";
import { anglesOf, senseOf } from "./series-pairing.js";
import type { ListedTilts } from "./series-tables.js";

/** The angles and the axis to which a handedness refers. */
export interface AnglesAndAxis {
  readonly axisAngle?: number;
  readonly tilts: readonly { readonly stageTilt: number }[];
}

export interface SeriesGeometry extends AnglesAndAxis {
  /** In the order of the result */
  readonly tilts: readonly FilledTilt[];
  /** The same tilts as the series' stack holds them, or would hold them */
  readonly stacked: readonly FilledTilt[];
  /** And in the order of exposure, if that is known */
  readonly exposed?: readonly FilledTilt[];
  /** For these `tilts` and this `axisAngle` */
  readonly handedness?: Handedness;
}

/** An axis this far off keeps 98% of the gradient across it, and calibration errors are a few degrees. */
const SAME_AXIS_DEGREES = 10;
/** Any other reason puts the direction of the gradient in doubt: overfocus, for one, reverses it. */
const HARMLESS_REASONS = ["axis-mismatch", "unread-tilts"];

export const contradictsAngles = ({ reasons }: SeriesResult): boolean =>
  reasons.some(({ code }) => code === "angles-mismatch");

function signOf(value: number): Handedness | undefined {
  if (value > 0) return 1;
  return value < 0 ? -1 : undefined;
}

/** +1 for axes that point the same way, −1 for opposite ones, and nothing for different lines. */
function axisSense(one: number = Number.NaN, other: number = Number.NaN, tolerance: number): number | undefined {
  const cosine = Math.cos(toRadians(one - other));
  return Math.abs(cosine) >= Math.cos(toRadians(tolerance)) ? Math.sign(cosine) : undefined;
}

/**
 * The handedness that gives the same gradient with `other` angles and axis. Negating the angles reverses it, and so does turning the
 * axis by 180°. Two axes that are each within the tolerance of the images' own may be twice that apart.
 */
export function handednessIn(
  other: AnglesAndAxis,
  own: AnglesAndAxis & Pick<SeriesGeometry, "handedness">,
): Handedness | undefined {
  const ofAngles = senseOf(anglesOf(other.tilts), anglesOf(own.tilts)) ?? 0;
  const ofAxis = axisSense(other.axisAngle, own.axisAngle, 2 * SAME_AXIS_DEGREES) ?? 0;
  return signOf((own.handedness ?? 0) * ofAngles * ofAxis);
}

/**
 * A fitted axis is one of two, 180° apart, and the tilts' planes say which handedness belongs to it. An axis with an error
 * of σ radians has log odds of about 2 / σ² against the reverse gradient, which is 66 at the 10° allowed.
 */
function handednessOfPlanes({ tilts, reasons }: SeriesResult, axisAngle: number): Handedness | undefined {
  if (!reasons.every(({ code }) => HARMLESS_REASONS.includes(code))) return undefined;
  const planes = tilts.flatMap(({ status, stageTilt, tilt, tiltAxis }) =>
    status === "ok" && tilt !== undefined && tiltAxis !== undefined ? [{ stageTilt, tilt, tiltAxis }] : [],
  );
  const rise = gradientAt({ axis: toRadians(axisAngle), pretilt: 0, pitch: 0 }, Math.PI / 4);
  const slopes = planes.map(toGradient).map(({ x, y }) => x * rise.x + y * rise.y);
  return signOf(correlation(anglesOf(planes), slopes));
}

/** A series whose images are too faint takes the handedness of those with its axis, unless they disagree. */
function handednessOfPeers({ axisAngle }: SeriesResult, all: readonly SeriesFileResult[]): Handedness | undefined {
  const joint = jointHandedness(all.filter((peer) => axisSense(peer.axisAngle, axisAngle, SAME_AXIS_DEGREES) === 1));
  return joint.disagreeing.length === 0 ? joint.handedness : undefined;
}

function axisAndHand(
  result: SeriesResult,
  all: readonly SeriesFileResult[],
): Pick<SeriesGeometry, "axisAngle" | "handedness"> {
  const { axisAngle, axisAngleSigma, handedness, handednessLogOdds } = result;
  if (axisAngle === undefined || (axisAngleSigma ?? 0) > SAME_AXIS_DEGREES) return {};
  if (handedness !== undefined) return { axisAngle, handedness };
  if (axisAngleSigma !== undefined) return { axisAngle, handedness: handednessOfPlanes(result, axisAngle) };
  return { axisAngle, handedness: handednessLogOdds === undefined ? undefined : handednessOfPeers(result, all) };
}

/** A whole stack has its own order. RELION and AreTomo stack any other images by rising angle. */
function inStackOrder(tilts: readonly FilledTilt[], { input }: SeriesFileResult, listed?: ListedTilts): FilledTilt[] {
  const sections = listed?.tilts.map(({ section }) => section ?? Infinity) ?? tilts.map(({ section }) => section);
  const isOneFile = input === "stack" && tilts.every(({ path }) => path === tilts[0].path);
  const isWholeStack = isOneFile && sections.every((section) => section <= tilts.length);
  const placeOf = ({ section, stageTilt }: FilledTilt): number => (isWholeStack ? sections[section - 1] : stageTilt);
  return tilts.toSorted((a, b) => placeOf(a) - placeOf(b));
}

function inExposureOrder(tilts: readonly FilledTilt[]): FilledTilt[] | undefined {
  const key = (["preExposure", "order"] as const).find((name) => tilts.every((tilt) => tilt[name] !== undefined));
  return key && tilts.toSorted((a, b) => (a[key] ?? 0) - (b[key] ?? 0));
}

/** `listed` is the series' table, where RELION's list was the input, and `all` are the collection's series. */
export function geometryOf(
  result: SeriesFileResult,
  all: readonly SeriesFileResult[],
  listed?: ListedTilts,
): SeriesGeometry {
  // A stack's sections get their doses through their angles, so wrong angles bring the doses of other tilts.
  const isMispaired = result.input === "stack" && !listed && contradictsAngles(result);
  const hasDoses = !isMispaired && statedPreExposures(result.tilts) !== undefined;
  const tilts = filledTilts(result).map((tilt) => ({
    ...tilt,
    order: isMispaired ? undefined : tilt.order,
    preExposure: hasDoses ? tilt.preExposure : undefined,
  }));
  const orders = { stacked: inStackOrder(tilts, result, listed), exposed: inExposureOrder(tilts) };
  return { tilts, ...orders, ...axisAndHand(result, all) };
}
