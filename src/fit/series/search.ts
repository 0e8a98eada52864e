/**
 * For a series so faint that few tilts can be fitted alone. It tries the planes that the stated angles allow, and lets
 * a sample of the tilts vote, so that each has only its defocus to find.
 */
import { toRadians } from "../../ctf/model.js";
import { gradientAt, type StageGeometry } from "../../ctf/tilt-geometry.js";
import { interpolate } from "../../numerics/statistics.js";
import { sweep } from "../engine/quick.js";
import type { Envelopes } from "../model/envelope.js";
import type { Prior } from "../model/prior.js";
import { hasFreePhase } from "../plane/own-plane.js";
import type { TiltModel } from "../plane/tiles.js";
import { phasesWithin } from "../search/octave.js";
import type { Member } from "./joint.js";
import { scanDefocus, USUAL_DEFOCUS } from "./scan.js";

export interface StageSearch {
  readonly stage: StageGeometry;
  /** Each tilt's best model on the best stage geometry, with the significance of its rings there */
  readonly starts: readonly (TiltModel & { readonly significance: number })[];
  /** Of the best stage geometry against no rings, and against the best one whose axis points the other way */
  readonly logOdds: number;
  readonly handLogOdds: number;
}

type Tilt = Pick<Member, "tilt" | "stageTilt">;

/** Half a step leaves a field of 5000 Å off by 100 Å, as a root mean square. */
const PRETILTS = [-24, -16, -8, 0, 8, 16, 24].map(toRadians);
const UNSTATED_AXES = 12;
/** In Å: how far the defocus may be off for want of the astigmatism, the pitch and a finer grid. */
const UNCERTAINTY = 500;
/** This many tilts vote, spread over the series. More would cost time, and a series that needs them is too faint to fit. */
const MOST_VOTERS = 14;

export function searchStageGeometry(
  tilts: readonly Tilt[],
  statedAxis: number | undefined,
  envelopes: Envelopes,
  prior: Prior,
): StageSearch {
  const { annuli, shells, terms } = tilts[0].tilt.cells;
  const typical = envelopes.typicalAmplitudes;
  const amplitudes = annuli.centres.map(
    (s, annulus) =>
      interpolate(typical, shells.places[annulus]) * Math.exp(-2 * (terms.defocus * UNCERTAINTY * s * s) ** 2),
  );
  const startOf = ({ tilt, stageTilt }: Tilt, stage: StageGeometry, phase: number): StageSearch["starts"][number] => {
    const model = { ctf: { mean: USUAL_DEFOCUS, cos: 0, sin: 0, phase }, gradient: gradientAt(stage, stageTilt) };
    const { defocus, significance } = scanDefocus(tilt, sweep(tilt, model), amplitudes, {
      limits: prior.defocus,
      miss: Infinity,
    });
    return { ...model, ctf: { ...model.ctf, mean: defocus }, significance };
  };
  const count = statedAxis === undefined ? UNSTATED_AXES : 2;
  const axes = Array.from({ length: count }, (_, at) => (statedAxis ?? 0) + (2 * Math.PI * at) / count);
  const phases = hasFreePhase(prior) ? phasesWithin(prior.phase).filter((_, at) => at % 2 === 0) : [prior.phase.least];
  const voters = tilts.filter((_, at) => at % Math.ceil(tilts.length / MOST_VOTERS) === 0);
  const trials = axes.flatMap((axis) =>
    PRETILTS.flatMap((pretilt) => phases.map((phase) => ({ stage: { axis, pretilt, pitch: 0 }, phase }))),
  );
  const [best, ...others] = trials
    .map((trial) => ({
      ...trial,
      logOdds: voters.reduce((sum, tilt) => sum + startOf(tilt, trial.stage, trial.phase).significance ** 2 / 2, 0),
    }))
    .sort((a, b) => b.logOdds - a.logOdds);
  const mirrored = others.find(({ stage }) => Math.cos(stage.axis - best.stage.axis) < -0.9);
  return {
    stage: best.stage,
    starts: tilts.map((tilt) => startOf(tilt, best.stage, best.phase)),
    logOdds: best.logOdds - Math.log(trials.length),
    handLogOdds: best.logOdds - (mirrored?.logOdds ?? best.logOdds),
  };
}
