/**
 * The second stage of a fit, from rings that were located to a judged result. `solve/` fits them and tries other optics,
 * `plane/` places the specimen, `checks/` tests the winner, and `verdict/` judges what they found. See docs/method.md.
 */

import { ctfDistance, type DefocusVector, slopeOf, toDefocus, toTilt } from "../ctf/model.js";
import type { CtfResult, LocalDefocus } from "../ctf/result.js";
import type { Surface } from "../numerics/surface.js";
import type { Spectra } from "../spectrum/spectra.js";
import type { Extent } from "../spectrum/windows/blocks.js";
import { straightened } from "./cells/straighten.js";
import { observe } from "./checks/observe.js";
import { measuredThickness } from "./checks/thickness.js";
import { describeFit, type ImageFindings } from "./describe.js";
import type { Analysis } from "./diagnostics.js";
import { withCells } from "./engine/rows.js";
import { fittedFields } from "./fields.js";
import { knownPlane, type Located, type Placement, poseTiles, straightenedBy } from "./locate.js";
import { THIN, UNTILTED } from "./model/model.js";
import { fixedPair, type Prior } from "./model/prior.js";
import { ringsOf } from "./plane/curves.js";
import { fitBend, toLocalDefocus } from "./plane/local-defocus.js";
import { describePlane, isTilted, logCostOf, type Plane, sigmasFromLevel, varianceAt } from "./plane/plane.js";
import { fitPlane } from "./plane/plane-posterior.js";
import { around, centroidOf, weighTiles } from "./plane/tiles.js";
import { weighOtherOptics } from "./solve/optics.js";
import { refine } from "./solve/refine.js";
import { polish, type Solution, solve } from "./solve/solve.js";
import { withMeanVariance } from "./solve/step.js";
import { type Checks, nothingFitted } from "./verdict/observations.js";
import { THRESHOLDS } from "./verdict/thresholds.js";

/** A standard error of the gradient: tan 6°. A looser plane tells nothing new, since most ice is within 10° of level. */
const LOOSEST_PLANE = 0.1;

/** `patches` are those that `located` has asked for, if the image could be measured again. */
export function fitLocated(located: Located, prior: Prior, patches?: Spectra): Analysis {
  return withCells(() => {
    const { whole, image, rough } = located;
    const placement = onPatches(located, prior, patches) ?? located.placement;
    const source =
      placement?.plane && prior.tilt !== "never"
        ? straightenedBy(placement.plane, placement.source, whole, rough.model.ctf)
        : whole;
    const solution = solve(source, prior, rough);
    if (!placement) return conclude(solution, image);
    const { tiles, plane: { gradient } = { gradient: UNTILTED } } = placement;
    const plane = knownPlane(prior) ?? fitPlane(tiles, ringsOf(tiles, solution.fit.model, whole.band), gradient);
    if (!prior.fitsLocalDefocus || !image.summary) return conclude(solution, image, plane);
    const [width, height] = [image.summary.width, image.summary.height].map((side) => side * prior.optics.pixelSize);
    const bent = solveBent(located, { ...placement, plane }, solution, { width, height });
    const localDefocus = toLocalDefocus({ width, height }, plane.gradient, bent?.surface);
    return conclude(bent?.solution ?? solution, image, plane, localDefocus);
  });
}

function onPatches({ whole, rough, placement }: Located, prior: Prior, patches?: Spectra): Placement | undefined {
  const posed = poseTiles(whole, patches, rough.model.ctf, prior);
  if (!posed || !placement?.plane) return undefined;
  const tiles = weighTiles(posed.problem, around(rough.model.ctf.mean));
  const plane = knownPlane(prior) ?? fitPlane(tiles, ringsOf(tiles, rough.model, whole.band), placement.plane.gradient);
  return { source: posed.source, tiles, plane };
}

/** By Akaike's criterion, the log likelihood must gain this much for the three terms of a bowl. */
const BOWL_TERMS = 3;

/** The solution on tiles that were straightened by a bent surface, or nothing where the plane does about as well. */
function solveBent(
  { whole, rough }: Located,
  { source, tiles, plane }: Required<Placement>,
  planar: Solution,
  extent: Extent,
): { solution: Solution; surface: Surface } | undefined {
  const { prior } = planar.problem;
  const { gradient } = plane;
  // Local defocus that is not fitted spreads the defocus, so it may have been mistaken for thickness.
  const rings = ringsOf(tiles, { ...rough.model, ctf: planar.fit.model.ctf, slabs: THIN }, whole.band);
  const bend = fitBend(tiles, rings, (x, y) => gradient.x * x + gradient.y * y, extent);
  if (!bend) return undefined;
  const { surface } = bend;
  const centre = surface(0, 0);
  const ctf = { ...rings.ctf, mean: rings.ctf.mean + centre };
  const offsets = bend.offsets.map((offset) => offset - centre);
  const how = { ctf, offsets, slope: slopeOf(gradient), logCost: logCostOf(plane) + BOWL_TERMS };
  const model = { ...rough.model, ctf, slabs: THIN };
  const solution = solve(straightened(source, whole.band, how), prior, { ...rough, model, rival: undefined });
  return { solution, surface };
}

/**
 * Judges a CTF that another method found, or failed to find. Its numbers stay as they are: the likelihood only says
 * whether there are rings, how far they agree with it, and whether it would have put them elsewhere.
 */
export function reviewFit({ whole, image, rough }: Located, ctf: DefocusVector | undefined, prior: Prior): Analysis {
  return withCells(() => {
    const own = solve(whole, prior, rough);
    if (!ctf) return describeFit(own, nothingFitted(prior.optics, image.checks.setAside), {}, image);
    const { solution, otherOptics } = weighOtherOptics(own);
    const seen = observe(solution, { ...image.checks, otherOptics, unfitted: "not applied" });
    const held = { ...own.constraints, defocus: { least: ctf.mean, most: ctf.mean }, astigmatism: fixedPair(ctf) };
    const model = { ...own.fit.model, ctf: { ...ctf, phase: 0 } };
    const fit = refine(own.problem, { model, noise: own.fit.noise }, held, 2);
    const checks: Checks = {
      ...seen.checks,
      expectedError: "not applied",
      rival: "not applied",
      invertedRival: "not applied",
      limit: "not applied",
      dispute: ctfDistance(ctf, own.fit.model.ctf),
    };
    return describeFit({ ...own, fit }, { ...seen, checks }, toDefocus(ctf), image);
  });
}

/** Whether the rings show a tilt or a thickness that the caller has kept out of the fit. */
function checkUnfitted(solution: Solution, plane: Plane | undefined): Checks["unfitted"] {
  const { problem, fit, constraints } = solution;
  const isClear = ({ gradient, covariance }: Plane): boolean =>
    sigmasFromLevel({ gradient, covariance }) > THRESHOLDS.clearTiltSigmas &&
    toTilt(gradient).tilt > THRESHOLDS.clearTiltDegrees;
  if (problem.prior.tilt === "never" && plane && isClear(plane)) return "tilt";
  if (problem.prior.fitsThickness) return "not applied";
  const thick = { ...problem, prior: { ...problem.prior, fitsThickness: true } };
  return measuredThickness({ ...solution, fit: polish(thick, fit, constraints) }) ? "thickness" : "passed";
}

/** A plane that was not asked for is reported wherever the rings say something of it. */
function tiltFields(plane: Plane | undefined, { tilt }: Prior): Partial<CtfResult> {
  if (!plane || tilt === "never") return {};
  if (!plane.covariance) return toTilt(plane.gradient);
  const { xx, yy } = plane.covariance;
  const isTold = Math.sqrt((xx + yy) / 2) < LOOSEST_PLANE || isTilted(plane);
  return isTold || tilt === "always" ? describePlane(plane) : {};
}

/** Where parts of the image were set aside, the rings' own centre is not the image's, and the plane's error adds to theirs. */
function withPlaneError(solution: Solution, plane: Plane | undefined): Solution {
  const tiles = solution.problem.cells.straightening?.tiles;
  if (!tiles || !plane) return solution;
  const { x, y } = centroidOf(tiles);
  const { fit } = solution;
  return { ...solution, fit: { ...fit, covariance: withMeanVariance(fit.covariance, varianceAt(plane, x, y)) } };
}

/** The competing hypotheses may replace the solution. The checks that follow only read it. */
function conclude(stated: Solution, image: ImageFindings, plane?: Plane, local?: LocalDefocus): Analysis {
  const unfitted = checkUnfitted(stated, plane);
  const { solution: winner, otherOptics } = weighOtherOptics(stated);
  const solution = withPlaneError(winner, plane);
  const observations = observe(solution, { ...image.checks, otherOptics, unfitted });
  // Beyond focus, the rings' own defocus falls where the specimen's rises.
  const side = Math.sign(solution.fit.model.ctf.mean);
  const signed = plane && { ...plane, gradient: { x: side * plane.gradient.x, y: side * plane.gradient.y } };
  const fields = {
    ...fittedFields(solution),
    ...tiltFields(plane?.covariance ? signed : plane, stated.problem.prior),
    localDefocus: local && { ...local, offsets: local.offsets.map((offset) => side * offset || 0) },
  };
  return describeFit(solution, observations, fields, image);
}
