/** Runs a micrograph's checks on each tilt of a solved series, in the form that suits its stored cells. They change nothing. */
import { pathFactor } from "../../../ctf/tilt-geometry.js";
import { misfitOfRings } from "../../checks/residual.js";
import { sweep } from "../../engine/quick.js";
import { HOLLOWS } from "../../model/slabs.js";
import { ringsWithin } from "../../plane/sensitivity.js";
import type { Checks, Misfit, OtherRings } from "../../verdict/observations.js";
import { otherRingsThreshold } from "../../verdict/thresholds.js";
import { amplitudesOfTilt, type SeriesEnvelope } from "../envelope.js";
import type { SeriesSolution } from "../solve.js";
import { SERIES_THRESHOLDS, tiltMissDistance } from "../thresholds.js";
import { type SolvedTilt, strengthOf } from "../tilt-state.js";
import { driftCheck } from "./drift.js";
import { layerEvidence, likeliestLayer } from "./other-rings.js";

export type RingChecks = Pick<Checks, "misfit" | "otherRings" | "layerDistance" | "drift" | "ice">;

function ringMisfitOf(state: SolvedTilt): Misfit {
  const { tilt, model, amplitudes } = state;
  const { annuli, terms } = tilt.cells;
  const { sensitivity, sharpness } = sweep(tilt, model);
  const { informations, excesses } = sensitivity;
  const ringsAt = (edge: number): number => ringsWithin(terms, model.ctf.mean, annuli.edges[edge]);
  return misfitOfRings({
    powers: amplitudes.map(
      (amplitude, at) => (strengthOf(state) * amplitude * sharpness[at]) ** 2 * informations[at] * excesses[at],
    ),
    excesses: excesses.map((excess) => Math.max(excess - 1, 0)),
    counts: amplitudes.map((_, at) => ringsAt(at + 1) - ringsAt(at)),
  });
}

/** In the order of the solution's tilts. */
export function checkRings(solution: SeriesSolution): RingChecks[] {
  const { tilts, envelopeBase, seriesEnvelope, thicknessLogOdds, request } = solution;
  const miss = tiltMissDistance(request.prior.optics);
  const amplitudesWith = (state: SolvedTilt, changes: Partial<SeriesEnvelope>): Float64Array =>
    amplitudesOfTilt(
      envelopeBase,
      { ...seriesEnvelope, ...changes },
      { ...state, path: pathFactor(state.model.gradient) },
    );
  const evidence = new Map(
    tilts
      .filter(({ isMember }) => isMember)
      .map((state) => [
        state.index,
        layerEvidence({ ...state, thin: amplitudesWith(state, { slab: { thickness: 0, hollow: 0 } }) }, miss),
      ]),
  );
  const ofSeries = likeliestLayer([...evidence.values()], miss);
  const { thickness, hollow } = seriesEnvelope.slab;
  const hasTwoFaces = hollow === HOLLOWS.at(-1)?.hollow && thicknessLogOdds > SERIES_THRESHOLDS.thicknessLogOdds;
  // Wrong optics make the phase swing too, and already keep every tilt from being `ok`.
  const hasOtherOptics = Object.values(solution.optics).some((value) => value !== undefined);
  const findDrift = driftCheck(tilts[0].tilt.cells);

  const otherRingsOf = ({ index, model }: SolvedTilt): OtherRings => {
    const [own, path] = [evidence.get(index), pathFactor(model.gradient)];
    // Two thin layers alike leave no swing in phase about their middle, but that middle is a miss for both.
    const faces = hasTwoFaces && (thickness * path) / 2 > miss;
    const layers = [
      ofSeries,
      ...(own ? [likeliestLayer([own], miss)] : []),
      ...(faces ? [{ height: thickness / 2, share: 1, significance: Math.sqrt(2 * thicknessLogOdds) }] : []),
    ];
    const margin = ({ height, significance }: (typeof layers)[number]): number =>
      significance - otherRingsThreshold(Math.abs(height) * path);
    const { height, ...layer } = layers.reduce((best, each) => (margin(each) > margin(best) ? each : best));
    return { ...layer, defocus: model.ctf.mean + height * path };
  };
  return tilts.map((state) => ({
    misfit: ringMisfitOf(state),
    ice: state.tilt.ice,
    otherRings: hasOtherOptics ? "not applied" : otherRingsOf(state),
    layerDistance: hasTwoFaces ? thickness * pathFactor(state.model.gradient) : "passed",
    drift: findDrift({ ...state, amplitudes: amplitudesWith(state, { own: new Map() }) }) ?? "passed",
  }));
}
