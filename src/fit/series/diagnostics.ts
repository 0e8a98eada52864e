/** What the picture of a series shows beside its result. */
import { type Gradient, toDegrees } from "../../ctf/model.js";
import { gradientAt, pathFactor, type StageGeometry } from "../../ctf/tilt-geometry.js";
import { median } from "../../numerics/statistics.js";
import { type ProfileAxis, rescaledProfile } from "./profile.js";
import type { SeriesSolution } from "./solve.js";

/** The inclination about the axis, in degrees, which rises with the stage tilt for a handedness of +1. */
export interface Inclination {
  readonly stageTilt: number;
  readonly angle: number;
  readonly sigma?: number;
}

export interface SeriesDiagnostics {
  /** Of the tilts that could be fitted alone */
  readonly inclinations: readonly Inclination[];
  /** What each handedness predicts at every tilt; without a handedness, what the fitted axis does */
  readonly predictions: Partial<Record<"positive" | "negative" | "fitted", readonly Inclination[]>>;
  /** Each tilt's rings, by its index */
  readonly profiles: ReadonlyMap<number, Float32Array>;
  readonly profileAxis: ProfileAxis;
}

/** In the spectra's pixels. Narrower samples would leave gaps in an untilted image, whose cells all line up. */
const SAMPLE_WIDTH = 1.25;

/** `axisAngle` is the one that was reported, in radians. Without one, the psectors' steepest direction stands in. */
export function diagnoseSeries(
  { tilts, geometry, joint }: SeriesSolution,
  axisAngle: number | undefined,
  highest: number,
): SeriesDiagnostics {
  const [steepest] = tilts.flatMap(({ own }) => own?.gradient ?? []).sort((a, b) => pathFactor(b) - pathFactor(a));
  const axis = axisAngle ?? Math.atan2(steepest.y, steepest.x);
  const [cos, sin] = [Math.cos(axis), Math.sin(axis)];
  const angleOf = ({ x, y }: Gradient): number => -Math.atan(x * cos + y * sin);
  const inclinations = tilts.flatMap(({ own, stageTilt }) => {
    if (!own) return [];
    const sigma =
      Math.sqrt(own.variances.x * cos ** 2 + own.variances.y * sin ** 2) * Math.cos(angleOf(own.gradient)) ** 2;
    return [{ stageTilt: toDegrees(stageTilt), angle: toDegrees(angleOf(own.gradient)), sigma: toDegrees(sigma) }];
  });
  const stageTilts = tilts.map(({ stageTilt }) => stageTilt).sort((a, b) => a - b);
  const predicted = (stage: StageGeometry): Inclination[] =>
    stageTilts.map((at) => ({ stageTilt: toDegrees(at), angle: toDegrees(angleOf(gradientAt(stage, at))) }));
  const { hands } = geometry;
  const predictions = hands
    ? { positive: predicted(hands.positive), negative: predicted(hands.negative) }
    : { fitted: joint.shared.stage && predicted(joint.shared.stage) };
  const members = tilts.filter(({ isMember }) => isMember).map(({ model }) => model.ctf);
  const { phase } = members[members.length >> 1];
  const profileAxis = {
    defocus: median(members.map(({ mean }) => mean)),
    phase,
    highest,
    count: Math.floor(highest / (SAMPLE_WIDTH * tilts[0].tilt.cells.step)),
  };
  // A tilt without rings is shown at the series' own defocus, where its noise cannot line up with the others' rings.
  const shown = tilts.map((state) =>
    state.isMember || state.hasOwnAstigmatism
      ? state
      : { ...state, model: { ...state.model, ctf: { ...state.model.ctf, mean: profileAxis.defocus } } },
  );
  const profiles = new Map(shown.map((state) => [state.index, rescaledProfile(state, profileAxis)]));
  return { inclinations, predictions, profiles, profileAxis };
}
