/** Frees what the fit took as given, to see whether the rings ask for something else. */
import { thicknessFactor, toDegrees, wrapAxis } from "../../ctf/model.js";
import type { RingData } from "./data.js";
import { depthValues } from "./depth.js";
import { ringEvidence } from "./evidence.js";
import { spreadFactor } from "./model.js";
import { RINGS, SHIFT } from "./moments.js";
import type { Prior } from "./prior.js";
import { type Fit, refine } from "./refine.js";
import { likelihoodWasm } from "./rings.js";
import { SAMPLES_PER_PERIOD } from "./search.js";
import type { Constraints } from "./step.js";
import { measureTrust } from "./trust.js";

/**
 * What the rings would rather have: spherical aberration beyond the stated in mm, a phase shift in degrees,
 * or a spread of defocus, as from tilt or thickness, about a centre this many Å from the fit's.
 */
export type Disagreement =
  { readonly extraCs: number } | { readonly phaseShift: number } | { readonly spreadOffset: number };

/** In χ²: a scan that gains this much is worth following. */
const WORTH_FOLLOWING = 12;
/** In standard errors. */
const BELIEVED = 5;
/** In mm, of either sign. A pixel size of twice the true one makes Cs seem sixteen times as large. */
const CS_TRIALS = Array.from({ length: 24 }, (_, i) => 0.4 * 1.23 ** i).flatMap((mm) => [mm, -mm]);
const PHASE_TRIALS = [1, 2, 3, 4, 5, 6, 7].map((eighths) => (eighths * Math.PI) / 8);
const THICKNESS_TRIALS = Array.from({ length: 20 }, (_, i) => 400 * 1.2 ** i);
const SCANNED_SAMPLES = 192;
/** A pixel size 7% off makes Cs seem 30% off. Less than this is ordinary calibration error. */
const TOLERATED_CS_SHARE = 0.3;
const TOLERATED_CS_MM = 0.5;
/** An amplitude contrast that is off by 0.2 passes for this much phase shift. */
const TOLERATED_PHASE_DEGREES = 20;

interface Change {
  readonly extraCs: number;
  /** Radians */
  readonly phase: number;
  /** Å */
  readonly thickness: number;
}

const NO_CHANGE: Change = { extraCs: 0, phase: 0, thickness: 0 };

/**
 * A function that scans the defocus for the best match under a change. It turns each shell's rings by the changed phase,
 * and weighs them by a typical depth, since the fit has given up on those that it could not match.
 */
function scanner(data: RingData, { model, moments }: Fit): (change: Change) => { sigmas: number; shift: number } {
  const wasm = likelihoodWasm();
  const { terms, shells, band, sphericalPerCs } = data;
  const { radial } = measureTrust(data, model, moments, false);
  const typical = depthValues(model.depth.atShells, model.depth.typical);
  const weights = new Float64Array(moments.count);
  const strengths = new Float64Array(moments.count);
  const delays = new Float64Array(moments.count);
  for (let shell = 0; shell < moments.count; shell++) {
    const [inPhase, shifted] = [moments.ringScore(shell), moments.residual(shell, SHIFT)];
    weights[shell] = typical[shell] * spreadFactor(data, model, shells.centres[shell]);
    strengths[shell] = radial[shell] * Math.hypot(inPhase, shifted);
    delays[shell] = Math.atan2(shifted, inPhase) / (2 * Math.PI);
  }
  const spacing = Math.PI / (terms.defocus * band.high ** 2 * SAMPLES_PER_PERIOD);
  const first = (-SCANNED_SAMPLES / 2) * spacing;
  const [amplitudesAt, waves] = [wasm.allocate(4 * moments.count), wasm.allocate(8 * moments.count)];
  const [curve, work] = [wasm.allocate(4 * SCANNED_SAMPLES), wasm.allocate(64 * moments.count)];
  return ({ extraCs, phase, thickness }) => {
    const [amplitudes, turns] = [wasm.floats(amplitudesAt, moments.count), wasm.floats(waves, 2 * moments.count)];
    let variance = 0;
    for (let shell = 0; shell < moments.count; shell++) {
      const s = shells.centres[shell];
      const weight = weights[shell] * thicknessFactor(terms, thickness, s);
      amplitudes[shell] = weight * strengths[shell];
      variance += radial[shell] * weight * weight * moments.product(shell, RINGS, RINGS);
      turns[2 * shell] =
        ((terms.defocus * first - extraCs * sphericalPerCs * s * s) * s * s + phase) / Math.PI - delays[shell];
      turns[2 * shell + 1] = (terms.defocus * spacing * s * s) / Math.PI;
    }
    wasm.kernels.sumWaves(amplitudesAt, 1, waves, moments.count, curve, SCANNED_SAMPLES, work);
    const matches = wasm.floats(curve, SCANNED_SAMPLES);
    let best = 0;
    for (let i = 1; i < SCANNED_SAMPLES; i++) if (matches[i] > matches[best]) best = i;
    return { sigmas: matches[best] / Math.sqrt(variance), shift: first + best * spacing };
  };
}

export function findDisagreement(data: RingData, fit: Fit, prior: Prior): Disagreement | undefined {
  const scan = scanner(data, fit);
  const unchanged = scan(NO_CHANGE).sigmas;
  const follow = (
    trials: readonly Partial<Change>[],
    constraints: Constraints,
    leastGain = WORTH_FOLLOWING,
  ): Fit | undefined => {
    const changes = trials.map((trial) => ({ ...NO_CHANGE, ...trial }));
    const best = changes
      .map((change) => ({ ...change, ...scan(change) }))
      .reduce((a, b) => (b.sigmas > a.sigmas ? b : a));
    if (!(best.sigmas ** 2 - unchanged ** 2 > leastGain)) return undefined;
    const { ctf, depth, thickness } = fit.model;
    const start = {
      ...fit.model,
      ctf: { ...ctf, mean: ctf.mean + best.shift, phase: ctf.phase + best.phase },
      extraCs: best.extraCs,
      thickness: best.thickness || thickness,
      depth: { ...depth, coefficients: depth.typical },
    };
    return refine(data, refine(data, start, constraints, { steps: 6 }).model, constraints, {
      steps: 3,
      weighsTrust: true,
    });
  };
  const found: { disagreement: Disagreement; gain: number }[] = [];
  const note = (other: Fit, disagreement: Disagreement, allowance = 0): void => {
    const gain = ringEvidence(data, other) - ringEvidence(data, fit) + allowance;
    if (gain > WORTH_FOLLOWING / 2) found.push({ disagreement, gain });
  };

  const withCs = follow(
    CS_TRIALS.map((extraCs) => ({ extraCs })),
    { ...prior, fitsCs: true },
  );
  if (withCs) {
    const { extraCs } = withCs.model;
    const tolerated = Math.max((TOLERATED_CS_SHARE * data.terms.spherical) / data.sphericalPerCs, TOLERATED_CS_MM);
    if (Math.abs(extraCs) > Math.max(tolerated, BELIEVED * Math.sqrt(withCs.covariance("extraCs", "extraCs"))))
      note(withCs, { extraCs });
  }
  const anyPhase = { ...prior, phase: { least: 0, most: Math.PI } };
  const withPhase =
    prior.phase.most === 0
      ? follow(
          PHASE_TRIALS.map((phase) => ({ phase })),
          anyPhase,
        )
      : undefined;
  if (withPhase) {
    const phaseShift = wrapAxis(toDegrees(withPhase.model.ctf.phase));
    const sigma = toDegrees(Math.sqrt(withPhase.covariance("phase", "phase")));
    if (Math.abs(phaseShift) > Math.max(TOLERATED_PHASE_DEGREES, BELIEVED * sigma)) note(withPhase, { phaseShift });
  }
  // The edge of a spread of defocus looks like one defocus with other optics, and a spread is the likelier of the two.
  const asksForSpread = found.length > 0 && fit.model.thickness === 0;
  const withSpread = asksForSpread
    ? follow(
        THICKNESS_TRIALS.map((thickness) => ({ thickness })),
        prior,
        0,
      )
    : undefined;
  if (withSpread)
    note(withSpread, { spreadOffset: withSpread.model.ctf.mean - fit.model.ctf.mean }, WORTH_FOLLOWING / 2);
  return found.sort((a, b) => b.gain - a.gain)[0]?.disagreement;
}
