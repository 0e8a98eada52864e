/** From a solved series to its axis, handedness and inclination, and to what is wrong with those that were stated. */
import { describeOdds, handednessFrom, signed } from "../../ctf/handedness.js";
import { toDegrees, wrap, wrapAxis } from "../../ctf/model.js";
import type { Finding } from "../../ctf/result.js";
import type { Handedness, SeriesResult } from "../../ctf/series-result.js";
import { forHandedness } from "../../ctf/tilt-geometry.js";
import { findingOf, option, words } from "../../option-wording.js";
import { followAngles, type Stated } from "./geometry.js";
import { planeOf, type SeriesSolution } from "./solve.js";

export type GeometryFields = Omit<SeriesResult, "status" | "tilts">;

const signedDegrees = (radians: number): number => 180 - wrap(180 - toDegrees(radians), 360);

function anglesMismatch({ tilts }: SeriesSolution, stageTilts: readonly number[]): Finding {
  const sorted = stageTilts.toSorted((a, b) => a - b);
  const resorted = tilts.flatMap(({ own, index }) => (own ? [planeOf(sorted[index], own)] : []));
  const remedy = followAngles(resorted)
    ? "They would if the angles were sorted, so the stack seems sorted by angle while its list is not."
    : "The angles may be in another order than the images, or belong to another series.";
  const message = words`The defocus gradients in the images do not follow the stated angles. ${remedy} Each tilt was fitted with its own plane. Give ${option("angles")} in the order of the images.`;
  return findingOf("angles-mismatch", message);
}

function axisMismatch(stated: number, fitted: number): Finding {
  const apart = Math.abs(wrapAxis(fitted - stated));
  const cause = `The images put the tilt axis at ${fitted.toFixed(1)}° (modulo 180°), ${apart.toFixed(0)}° from the stated ${stated.toFixed(1)}°.`;
  const remedy = words`The fitted axis was used. To measure the handedness, give ${option("axisAngle")} the value that you use for alignment.`;
  return findingOf("axis-mismatch", words`${cause} ${remedy}`);
}

const NO_AXIS = findingOf(
  "no-axis",
  words`No tilt axis was stated, so it was fitted, and is known only modulo 180°. To measure the handedness, give ${option("axisAngle")}.`,
);

/** The stage geometry is reported for the axis nearest to the stated one, or the one that has the given handedness. */
function handOfReport(axis: number, stated: Stated): Handedness {
  if (stated.axis !== undefined) return Math.cos(axis - stated.axis) > 0 ? 1 : -1;
  return stated.handedness ?? (Math.sin(axis) >= 0 ? 1 : -1);
}

function describeHand(logOdds: number, given: Handedness | undefined): GeometryFields {
  const measured = handednessFrom(logOdds);
  const fields = { reasons: [], warnings: [], handedness: given ?? measured, handednessLogOdds: logOdds };
  if (given && measured === -given) {
    const cause = `The images show a handedness of ${signed(measured)}, at odds of ${describeOdds(logOdds)}, and not the given ${signed(given)}.`;
    return {
      ...fields,
      reasons: [findingOf("handedness-mismatch", words`${cause} Leave out ${option("handedness")}.`)],
    };
  }
  if (fields.handedness) return fields;
  const message = `The images favour one handedness by only ${describeOdds(logOdds)}. More tilts, or higher ones, would settle it.`;
  return { ...fields, warnings: [{ code: "handedness-unknown", message }] };
}

/** `stageTilts` are those of all images, in radians. */
export function describeGeometry(
  solution: SeriesSolution,
  stated: Stated,
  stageTilts: readonly number[],
): GeometryFields {
  const { joint, geometry } = solution;
  const statedAxis = stated.axis === undefined ? undefined : toDegrees(stated.axis);
  if (!joint.shared.stage) {
    // Planes that are all too steep, or too shallow, are the fault of the optics.
    const reasons = solution.optics.gradientScale ? [] : [anglesMismatch(solution, stageTilts)];
    return { reasons, warnings: [], axisAngle: statedAxis };
  }
  const { axis, pretilt, pitch } = forHandedness(joint.shared.stage, handOfReport(joint.shared.stage.axis, stated));
  const [axisSigma, pretiltSigma, pitchSigma] = (["axis", "pretilt", "pitch"] as const).map((term) =>
    toDegrees(Math.sqrt(joint.sharedCovariance(term))),
  );
  const inclination = { pretilt: toDegrees(pretilt), pretiltSigma, pitch: toDegrees(pitch), pitchSigma };
  if (geometry.hands && stated.axis !== undefined) {
    const measuredAxisAngle = toDegrees(stated.axis) + signedDegrees(axis - stated.axis);
    const measured = { measuredAxisAngle, measuredAxisAngleSigma: axisSigma };
    // Overfocus has the rings of underfocus with a negative Cs, and the opposite gradient.
    const { overfocus, extraCs = 0 } = solution.optics;
    const mayBeOverfocus = overfocus !== undefined || solution.request.prior.optics.cs + extraCs < 0;
    const hand = mayBeOverfocus
      ? { reasons: [], warnings: [], handedness: stated.handedness }
      : describeHand(geometry.hands.logOdds, stated.handedness);
    return { axisAngle: statedAxis, ...measured, ...hand, ...inclination };
  }
  const fitted = { axisAngle: signedDegrees(axis), axisAngleSigma: axisSigma, ...inclination };
  if (statedAxis !== undefined)
    return { reasons: [axisMismatch(statedAxis, fitted.axisAngle)], warnings: [], ...fitted };
  return { reasons: [], warnings: stated.handedness ? [] : [NO_AXIS], handedness: stated.handedness, ...fitted };
}
