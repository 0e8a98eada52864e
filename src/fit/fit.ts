/**
 * The default method, from a measurement to a judged result. `fitUntilted` and `fitTilted` are pure functions of plain
 * data and a prior. `likelihood/` fits, `hypotheses/` tries other optics, `checks/` tests the winner, and `verdict/` judges
 * what they found. See docs/method.md.
 */
import { type DefocusVector, defocusDistance, toDefocus } from "../ctf/model.js";
import type { Measurement, Spectra } from "../spectrum/spectra.js";
import { patchSideFor } from "../spectrum/windows/patches.js";
import { leakedBands } from "./cells/leakage.js";
import { toSource } from "./cells/source.js";
import { findSpots } from "./cells/spots.js";
import { measureIce } from "./checks/ice.js";
import { observe } from "./checks/observe.js";
import { fitResolution } from "./checks/resolution.js";
import { measuredThickness } from "./checks/specimen.js";
import { findTiltHint, isClearTilt, planeOf, type TiltHint } from "./checks/tilt.js";
import { describeFit, describeImage, type ImageFindings, withoutRings } from "./describe.js";
import type { Analysis } from "./diagnostics.js";
import { dropBands } from "./engine/cells.js";
import { withCells } from "./engine/rows.js";
import { fittedFields } from "./fields.js";
import { type Model, UNTILTED } from "./model/model.js";
import { fixedPair, type Prior } from "./model/prior.js";
import { startingModel } from "./search/candidates.js";
import { findTiltedCandidates } from "./search/planes.js";
import { findUntiltedCandidates } from "./search/untilted.js";
import { searchWaterBand } from "./search/water.js";
import { fitLocalDefocus, toLocalDefocus } from "./solve/local-defocus.js";
import { poseProblem } from "./solve/null-model.js";
import { weighOtherOptics } from "./solve/optics.js";
import type { Problem } from "./solve/problem.js";
import { refine } from "./solve/refine.js";
import { binForSearch, polish, type Solution, solve } from "./solve/solve.js";
import { type Checks, nothingFitted, reportedIn } from "./verdict/observations.js";
import { THRESHOLDS } from "./verdict/thresholds.js";
import { isReliable } from "./verdict/verdict.js";

/**
 * In Å. If a plane was asked for, the untilted fit is also a start for the patches, with this uncertainty in defocus.
 */
const UNTILTED_START_SIGMA = 300;
/** Real rings that reach past 3 Å have had this significance or more, even where a slight tilt smeared them. */
const FINE_RINGS_SIGNIFICANCE = 12;

/** One defocus for the whole image. */
export interface UntiltedFit {
  readonly analysis: Analysis;
  /** What `fitTilted` starts from, where a plane was asked for or the image shows signs of one */
  readonly forPatches?: {
    readonly smeared: Pick<Model, "ctf" | "slabs">;
    readonly image: ImageFindings;
    readonly patchSide?: number;
    readonly hasFineRings: boolean;
  };
}

export function fitUntilted(measurement: Measurement, prior: Prior): UntiltedFit {
  return withCells(() => {
    const whole = solveWhole(measurement, prior);
    if (!whole) return { analysis: withoutRings(measurement, prior) };
    const { untilted, image } = whole;
    const { slope, isClear }: Partial<TiltHint> =
      typeof prior.tilt === "object"
        ? { slope: Math.hypot(prior.tilt.x, prior.tilt.y) }
        : (tiltInQuarters(measurement.quarters, untilted, image) ?? {});
    const unfitted = prior.tilt === "never" && isClear ? "tilt" : checkThickness(untilted);
    const analysis = conclude(untilted, image, unfitted);
    const seen = reportedIn(analysis.observations ?? nothingFitted(prior.optics, "not run"));
    // Tilt can smear the whole image's rings beyond use, so an untilted fit that is not reliable is a sign of it too.
    const mayBeTilted = prior.tilt === "automatic" ? slope !== undefined || !isReliable(seen) : prior.tilt !== "never";
    if (!mayBeTilted) return { analysis };
    const { ctf, slabs } = untilted.fit.model;
    const patchSide =
      slope && seen.significance >= THRESHOLDS.soundSignificance && !prior.fitsLocalDefocus
        ? patchSideFor(ctf.mean, slope)
        : undefined;
    const hasFineRings = seen.significance >= FINE_RINGS_SIGNIFICANCE;
    return { analysis, forPatches: { smeared: { ctf, slabs }, image, patchSide, hasFineRings } };
  });
}

/** A defocus for each patch. The untilted fit stands unless a plane was asked for, or the tilt or the local defocus is clear. */
export function fitTilted(patches: Spectra, prior: Prior, { analysis, forPatches }: UntiltedFit): Analysis {
  if (!forPatches) return analysis;
  const { smeared, image } = forPatches;
  return withCells(() => {
    const searched = poseParts(patches, prior, image);
    const known = typeof prior.tilt === "object" ? prior.tilt : undefined;
    const candidates = searched ? findTiltedCandidates(searched, smeared.ctf, known) : [];
    if (!searched || candidates.length === 0) return analysis;
    if (prior.tilt === "automatic" && candidates[0].score < THRESHOLDS.tiltSearchLogOdds) return analysis;
    const asUntilted = {
      model: startingModel(searched, smeared.ctf, known ?? UNTILTED, UNTILTED_START_SIGMA),
      score: 0,
    };
    const tilted = solve(
      searched,
      prior.tilt === "automatic" ? candidates : [...candidates, asUntilted],
      !known,
      image.excludedBands,
    );
    const isTilted = known || isClearTilt(tilted, smeared);
    if (!prior.fitsLocalDefocus || !image.summary)
      return isTilted || prior.tilt === "always" ? conclude(tilted, image) : analysis;

    const { problem, constraints, fit } = tilted;
    const [width, height] = [image.summary.width, image.summary.height].map((side) => side * prior.optics.pixelSize);
    const bent = fitLocalDefocus({ problem, constraints, extent: { width, height } }, fit);
    const localDefocus = toLocalDefocus({ width, height }, bent?.localDefocus);
    if (bent) return conclude({ ...tilted, fit: bent.fit, localDefocus }, image);
    if (isTilted) return conclude({ ...tilted, localDefocus }, image);
    if (analysis.result.status === "failed") return analysis;
    // Noise must not be reported as local defocus or tilt. Without either, the whole image's spectrum gives the best defocus.
    const plane = planeOf({ ...fit, model: { ...fit.model, gradient: UNTILTED } });
    return { ...analysis, result: { ...analysis.result, ...plane, localDefocus } };
  });
}

/**
 * Judges a CTF that another method found, or failed to find. Its numbers stay as they are: the likelihood only says
 * whether there are rings, how far they agree with it, and whether it would have put them elsewhere.
 */
export function reviewFit(measurement: Measurement, ctf: DefocusVector | undefined, prior: Prior): Analysis {
  return withCells(() => {
    const whole = solveWhole(measurement, prior);
    if (!whole) return withoutRings(measurement, prior);
    const { untilted, image } = whole;
    if (!ctf) return describeFit(untilted, nothingFitted(prior.optics, image.checks.setAside), {}, image);
    const { solution, otherOptics } = weighOtherOptics(untilted);
    const seen = observe(solution, { ...image.checks, otherOptics, unfitted: "not applied" });
    const held = { ...untilted.constraints, defocus: { least: ctf.mean, most: ctf.mean }, astigmatism: fixedPair(ctf) };
    const model = { ...untilted.fit.model, ctf: { ...ctf, phase: 0 } };
    const fit = refine(untilted.problem, { model, noise: untilted.fit.noise }, held, 2);
    const fields = { ...toDefocus(ctf), fitResolution: fitResolution(untilted.problem.cells, fit) };
    const dispute = defocusDistance(fields, toDefocus(untilted.fit.model.ctf));
    const checks: Checks = {
      ...seen.checks,
      expectedError: "not applied",
      rival: "not applied",
      invertedRival: "not applied",
      limit: "not applied",
      dispute,
    };
    return describeFit({ ...untilted, fit }, { ...seen, checks }, fields, image);
  });
}

/** Returns undefined if the spectrum has no power, or no room for rings. */
function solveWhole(measurement: Measurement, prior: Prior): { untilted: Solution; image: ImageFindings } | undefined {
  const source = toSource(measurement.whole, prior.optics, prior.band);
  if (!source) return undefined;
  const cells = binForSearch({ ...source, spots: findSpots(source) });
  const leaked = leakedBands(cells);
  dropBands(cells, leaked);
  const ice = measureIce(cells);
  const excludedBands = [...leaked, ...(ice?.lines ?? [])];
  const usual = poseProblem(cells, prior, excludedBands);
  const { problem, candidates } = searchWaterBand(
    { problem: usual, candidates: findUntiltedCandidates(usual) },
    excludedBands,
  );
  if (candidates.length === 0) return undefined;
  const untilted = solve(problem, candidates, false, excludedBands);
  return { untilted, image: describeImage(measurement, cells, { ice, excludedBands }, untilted.fit.model.ctf.mean) };
}

function poseParts(
  spectra: Spectra | undefined,
  prior: Prior,
  { excludedBands, spots }: ImageFindings,
): Problem | undefined {
  const source = spectra && toSource(spectra, prior.optics, prior.band);
  return source && source.patches.length > 1
    ? poseProblem(binForSearch({ ...source, spots }), prior, excludedBands)
    : undefined;
}

function tiltInQuarters(quarters: Spectra | undefined, untilted: Solution, image: ImageFindings): TiltHint | undefined {
  return withCells(() => {
    const problem = poseParts(quarters, untilted.problem.prior, image);
    return problem && findTiltHint(problem, untilted.fit);
  });
}

/** Whether the rings show a thickness that the caller has kept out of the fit. */
function checkThickness(solution: Solution): Checks["unfitted"] {
  const { problem, fit, constraints } = solution;
  if (problem.prior.fitsThickness) return "not applied";
  const thick = { ...problem, prior: { ...problem.prior, fitsThickness: true } };
  return measuredThickness({ ...solution, fit: polish(thick, fit, constraints) }) ? "thickness" : "passed";
}

/** The competing hypotheses may replace the solution. The checks that follow only read it. */
function conclude(stated: Solution, image: ImageFindings, unfitted: Checks["unfitted"] = "not applied"): Analysis {
  const { solution, otherOptics } = weighOtherOptics(stated);
  const observations = observe(solution, { ...image.checks, otherOptics, unfitted });
  return describeFit(solution, observations, fittedFields(solution), image);
}
