/**
 * The default method, from a measurement to a judged result. Both stages are pure functions of plain data and a prior.
 * `likelihood/` fits, `checks/` tests the fit, and `verdict/` judges what they found. See docs/method.md.
 */
import { type DefocusVector, defocusDistance, toDefocus } from "../ctf/model.js";
import type { Measurement, Spectra } from "../spectrum/spectra.js";
import { patchSideFor } from "../spectrum/windows/patches.js";
import { measureIce } from "./checks/ice.js";
import { observe } from "./checks/observe.js";
import { fitResolution } from "./checks/resolution.js";
import { measuredThickness } from "./checks/specimen.js";
import { findTiltHint, isClearTilt, planeOf, type TiltHint } from "./checks/tilt.js";
import { describeFit, describeImage, type ImageFindings, withoutRings } from "./describe.js";
import type { Analysis } from "./diagnostics.js";
import { fittedFields } from "./fields.js";
import { dropBands, toSource } from "./likelihood/cells/cells.js";
import { leakedBands } from "./likelihood/cells/leakage.js";
import { findSpots } from "./likelihood/cells/spots.js";
import { likelihoodWasm } from "./likelihood/kernels.js";
import { LEVEL, type Model } from "./likelihood/model/model.js";
import { fixedPair, type Prior } from "./likelihood/model/prior.js";
import { type Problem, poseProblem } from "./likelihood/problem.js";
import { refine } from "./likelihood/refine/refine.js";
import { fitRelief, toLocalDefocus } from "./likelihood/refine/relief.js";
import { startingModel } from "./likelihood/search/candidates.js";
import { findLevelCandidates } from "./likelihood/search/level.js";
import { findTiltedCandidates } from "./likelihood/search/planes.js";
import { searchWaterBand } from "./likelihood/search/water.js";
import { binForSearch, polish, type Solution, solve } from "./likelihood/solve.js";
import type { Observations } from "./verdict/observations.js";
import { THRESHOLDS } from "./verdict/thresholds.js";
import { isSound } from "./verdict/verdict.js";

/**
 * In Å. If a plane was asked for, the untilted fit is also a start for the patches, with this uncertainty in defocus.
 */
const LEVEL_START_SIGMA = 300;
/** Real rings that reach past 3 Å have had this significance or more, even where a slight tilt smeared them. */
const FINE_RINGS_SIGNIFICANCE = 12;

/** One defocus for the whole image. */
export interface LevelFit {
  readonly analysis: Analysis;
  /** What `fitTilted` starts from, where a plane was asked for or the image shows signs of one */
  readonly forPatches?: {
    readonly smeared: Pick<Model, "ctf" | "slabs">;
    readonly image: ImageFindings;
    readonly patchSide?: number;
    readonly hasFineRings: boolean;
  };
}

export function fitLevel(measurement: Measurement, prior: Prior): LevelFit {
  return likelihoodWasm().scope(() => {
    const whole = solveWhole(measurement, prior);
    if (!whole) return { analysis: withoutRings(measurement, prior) };
    const { level, image } = whole;
    const { slope, isClear }: Partial<TiltHint> =
      typeof prior.tilt === "object"
        ? { slope: Math.hypot(prior.tilt.x, prior.tilt.y) }
        : (tiltInQuarters(measurement.quarters, level, image) ?? {});
    const unfitted = prior.tilt === "never" && isClear ? "tilt" : hidesThickness(level) ? "thickness" : undefined;
    const analysis = conclude(level, image, unfitted);
    const { observations: seen = { optics: prior.optics, significance: 0 } } = analysis;
    // Tilt can smear the whole image's rings beyond use, so a level fit that is not sound is a sign of it too.
    const mayBeTilted = prior.tilt === "automatic" ? slope !== undefined || !isSound(seen) : prior.tilt !== "never";
    if (!mayBeTilted) return { analysis };
    const { ctf, slabs } = level.fit.model;
    const patchSide =
      slope && seen.significance >= THRESHOLDS.soundSignificance && !prior.fitsRelief
        ? patchSideFor(ctf.mean, slope)
        : undefined;
    const hasFineRings = seen.significance >= FINE_RINGS_SIGNIFICANCE;
    return { analysis, forPatches: { smeared: { ctf, slabs }, image, patchSide, hasFineRings } };
  });
}

/** A defocus for each patch. The level fit stands unless a plane was asked for, or the tilt or the relief is clear. */
export function fitTilted(patches: Spectra, prior: Prior, { analysis, forPatches }: LevelFit): Analysis {
  if (!forPatches) return analysis;
  const { smeared, image } = forPatches;
  return likelihoodWasm().scope(() => {
    const searched = poseParts(patches, prior, image);
    const known = typeof prior.tilt === "object" ? prior.tilt : undefined;
    const candidates = searched ? findTiltedCandidates(searched, smeared.ctf, known) : [];
    if (!searched || candidates.length === 0) return analysis;
    if (prior.tilt === "automatic" && candidates[0].score < THRESHOLDS.tiltSearchLogOdds) return analysis;
    const asLevel = { model: startingModel(searched, smeared.ctf, known ?? LEVEL, LEVEL_START_SIGMA), score: 0 };
    const tilted = solve(
      searched,
      prior.tilt === "automatic" ? candidates : [...candidates, asLevel],
      !known,
      image.spoilt,
    );
    const isTilted = known || isClearTilt(tilted, smeared);
    if (!prior.fitsRelief || !image.summary)
      return isTilted || prior.tilt === "always" ? conclude(tilted, image) : analysis;

    const { problem, constraints, fit } = tilted;
    const [width, height] = [image.summary.width, image.summary.height].map((side) => side * prior.optics.pixelSize);
    const bent = fitRelief({ problem, constraints, extent: { width, height } }, fit);
    const relief = toLocalDefocus({ width, height }, bent?.relief);
    if (bent) return conclude({ ...tilted, fit: bent.fit, relief }, image);
    if (isTilted) return conclude({ ...tilted, relief }, image);
    if (analysis.result.status === "failed") return analysis;
    // Noise must not be reported as relief or tilt. Without either, the whole image's spectrum gives the best defocus.
    const plane = planeOf({ ...fit, model: { ...fit.model, gradient: LEVEL } });
    return { ...analysis, result: { ...analysis.result, ...plane, localDefocus: relief } };
  });
}

/**
 * Judges a CTF that another method found, or failed to find. Its numbers stay as they are: the likelihood only says
 * whether there are rings, how far they agree with it, and whether it would have put them elsewhere.
 */
export function reviewFit(measurement: Measurement, ctf: DefocusVector | undefined, prior: Prior): Analysis {
  return likelihoodWasm().scope(() => {
    const whole = solveWhole(measurement, prior);
    if (!whole) return withoutRings(measurement, prior);
    const { level, image } = whole;
    if (!ctf) return describeFit(level, { optics: prior.optics, significance: 0 }, {}, image);
    const seen = { ...observe(level).seen, expectedError: undefined, rival: undefined, limit: undefined };
    const held = { ...level.constraints, defocus: { least: ctf.mean, most: ctf.mean }, astigmatism: fixedPair(ctf) };
    const model = { ...level.fit.model, ctf: { ...ctf, phase: 0 } };
    const fit = refine(level.problem, { model, noise: level.fit.noise }, held, 2);
    const fields = { ...toDefocus(ctf), fitResolution: fitResolution(level.problem.cells, fit) };
    const dispute = defocusDistance(fields, toDefocus(level.fit.model.ctf));
    return describeFit({ ...level, fit }, { ...seen, dispute }, fields, image);
  });
}

/** Returns undefined if the spectrum has no power, or no room for rings. */
function solveWhole(measurement: Measurement, prior: Prior): { level: Solution; image: ImageFindings } | undefined {
  const source = toSource(measurement.whole, prior.optics, prior.band);
  if (!source) return undefined;
  const cells = binForSearch({ ...source, spots: findSpots(source) });
  const leaked = leakedBands(cells);
  dropBands(cells, leaked);
  const ice = measureIce(cells);
  const spoilt = [...leaked, ...(ice?.lines ?? [])];
  const usual = poseProblem(cells, prior, spoilt);
  const { problem, candidates } = searchWaterBand({ problem: usual, candidates: findLevelCandidates(usual) }, spoilt);
  if (candidates.length === 0) return undefined;
  const level = solve(problem, candidates, false, spoilt);
  return { level, image: describeImage(measurement, cells, { ice, spoilt }, level.fit.model.ctf.mean) };
}

function poseParts(spectra: Spectra | undefined, prior: Prior, { spoilt, spots }: ImageFindings): Problem | undefined {
  const source = spectra && toSource(spectra, prior.optics, prior.band);
  return source && source.patches.length > 1
    ? poseProblem(binForSearch({ ...source, spots }), prior, spoilt)
    : undefined;
}

function tiltInQuarters(quarters: Spectra | undefined, level: Solution, image: ImageFindings): TiltHint | undefined {
  return likelihoodWasm().scope(() => {
    const problem = poseParts(quarters, level.problem.prior, image);
    return problem && findTiltHint(problem, level.fit);
  });
}

/** Whether the rings show a thickness that the caller has kept out of the fit. */
function hidesThickness(solution: Solution): boolean {
  const { problem, fit, constraints } = solution;
  if (problem.prior.fitsThickness) return false;
  const thick = { ...problem, prior: { ...problem.prior, fitsThickness: true } };
  return measuredThickness({ ...solution, fit: polish(thick, fit, constraints) }) !== undefined;
}

function conclude(stated: Solution, image: ImageFindings, unfitted?: Observations["unfitted"]): Analysis {
  const { solution, seen } = observe(stated);
  return describeFit(solution, { ...seen, unfitted }, fittedFields(solution), image);
}
