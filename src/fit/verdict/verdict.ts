/** Turns what was observed of a fit into its status, with reasons that say what to do. See docs/results.md. */
import { wrap } from "../../ctf/model.js";
import type { CtfResult, Finding } from "../../ctf/result.js";
import { findingOf, option, words } from "../../option-wording.js";
import { type Observations, type Reported, reportedIn } from "./observations.js";
import { missDistance, otherRingsThreshold, THRESHOLDS } from "./thresholds.js";

export type Verdict = Pick<CtfResult, "status" | "reasons" | "warnings">;

type Rule<Seen = Reported> = (seen: Seen) => Finding | undefined;
type SeenOptics = Pick<Reported, "optics" | "binning" | "fitsPhase" | "otherOptics">;

const whole = (value: number): string => value.toFixed(0);
const percent = (share: number): string => `${whole(100 * share)}%`;

/** Whether the rings are significant enough, and the defocus known well enough, for an `ok`. */
export function isReliable({
  significance,
  expectedError = 0,
  missProbability = 0,
  optics,
  drift,
  toleratedError,
}: Reported): boolean {
  const hasDrifted = drift !== undefined && drift.length >= THRESHOLDS.harmlessDrift;
  const tolerated =
    THRESHOLDS[hasDrifted ? "toleratedErrorShareWithDrift" : "toleratedErrorShare"] * missDistance(optics);
  return (
    significance >= THRESHOLDS.soundSignificance &&
    expectedError <= (toleratedError ?? tolerated) &&
    missProbability <= THRESHOLDS.toleratedMissProbability
  );
}

/** A fit with rings gets every fault that applies. Checks that were not run are named only if there is none. */
export function judge(observations: Observations): Verdict {
  const seen = reportedIn(observations);
  const apply = (rules: readonly Rule[]): Finding[] => rules.flatMap((rule) => rule(seen) ?? []);
  if (!(seen.significance >= THRESHOLDS.leastSignificance)) {
    const optics = judgeOptics(seen);
    return {
      status: "failed",
      reasons: optics.length > 0 ? optics : apply([noRings, nearFocus]),
      warnings: apply([ice, setAside]),
    };
  }
  const faults = apply([
    ...OPTICS_RULES,
    tooFaint,
    imprecise,
    nearFocus,
    poorFit,
    unexplainedRings,
    ambiguous,
    disputed,
    atLimit,
    strayPlane,
    strayAstigmatism,
  ]);
  const reasons = faults.length > 0 ? faults : unchecked(observations);
  return {
    status: reasons.length > 0 ? "suspect" : "ok",
    reasons,
    warnings: apply([ice, setAside, drift, spread, twoLayers]),
  };
}

/** What is wrong with the stated optics, which holds for every image that was taken with them. */
export function judgeOptics(seen: SeenOptics): Finding[] {
  return OPTICS_RULES.flatMap((rule) => rule(seen) ?? []);
}

/** A check that could not be run has not been passed. */
function unchecked({ checks }: Observations): Finding[] {
  const names = Object.entries(checks).flatMap(([name, outcome]) => (outcome === "not run" ? [name] : []));
  const message = `Some of the fit's checks could not be run (${names.join(", ")}). Look at the picture before you use it.`;
  return names.length > 0 ? [{ code: "unchecked", message }] : [];
}

const isStrong = ({ misfit }: Reported): boolean => (misfit?.againstShotNoise ?? 0) >= THRESHOLDS.strongSigmas;
const hasFewRings = ({ misfit }: Reported): boolean => (misfit?.clearRings ?? Infinity) < THRESHOLDS.fewestRings;

function noRings(seen: Reported): Finding {
  const { significance, setAside = 0 } = seen;
  const cause =
    setAside > 0.9
      ? "The image is blank, or nearly all of it is blocked."
      : "It may be an empty hole, far too dark, or in focus.";
  return {
    code: "no-rings",
    message: `No Thon rings stand out from the background (${significance.toFixed(1)} σ). ${cause}`,
  };
}

function errorClause({ expectedError = 0 }: Reported): string {
  return expectedError > 0 && expectedError < Infinity
    ? `, and the defocus may be off by ${whole(2 * expectedError)} Å or more`
    : "";
}

function tooFaint(seen: Reported): Finding | undefined {
  if (isReliable(seen) || isStrong(seen)) return undefined;
  const message = `The rings are too faint to rely on (${seen.significance.toFixed(1)} σ)${errorClause(seen)}.`;
  return { code: "too-faint", message };
}

function nearFocus(seen: Reported): Finding | undefined {
  if (!isStrong(seen) || !hasFewRings(seen)) return undefined;
  const message = "There are too few rings to tell them from the background. The image may be near focus.";
  return { code: "near-focus", message };
}

function fitsPoorly({ misfit, significance }: Reported): boolean {
  const unexplained = misfit?.unexplained ?? 0;
  const isDoubtful = unexplained > THRESHOLDS.notableMisfit && significance < THRESHOLDS.significanceAmidStructure;
  return isDoubtful || unexplained > THRESHOLDS.toleratedMisfit;
}

/**
 * If rings are strong against shot noise and yet barely significant, the spectrum holds structure that the model
 * misses.
 */
function poorFit(seen: Reported): Finding | undefined {
  const isDrowned = isStrong(seen) && seen.significance < THRESHOLDS.soundSignificance;
  if (!(fitsPoorly(seen) || isDrowned) || nearFocus(seen)) return undefined;
  const message = `The spectrum does not follow the model, which leaves ${percent(seen.misfit?.unexplained ?? 0)} of its ripples unexplained.`;
  return { code: "poor-fit", message: `${message} Look at the picture, and at how the image was processed.` };
}

function imprecise(seen: Reported): Finding | undefined {
  if (isReliable(seen) || !isStrong(seen) || seen.significance < THRESHOLDS.soundSignificance) return undefined;
  return {
    code: "imprecise",
    message: `The rings are clear, but end early or fade in one direction${errorClause(seen)}.`,
  };
}

/** A model that is known to be wrong leaves faint rings near its own, which are no sign of a second layer. */
function isKnownWrong(seen: Reported): boolean {
  return Boolean(seen.limit ?? seen.unfitted) || judgeOptics(seen).length > 0;
}

function hasOtherRings(seen: Reported): boolean {
  const { otherRings: other, defocus } = seen;
  if (!other) return false;
  const isAsPlain = other.significance >= THRESHOLDS.otherRingsSignificanceShare * seen.significance;
  if (other.share < THRESHOLDS.otherRingsShare && !isAsPlain) return false;
  return other.significance >= otherRingsThreshold(isKnownWrong(seen) ? Infinity : Math.abs(other.defocus - defocus));
}

/** Optics that are far off bend the phase by more than the check allows for. */
function hasWeakLayer(seen: Reported): boolean {
  const { weakLayer, defocus } = seen;
  if (!weakLayer || judgeOptics(seen).length > 0) return false;
  const isClose = Math.abs(weakLayer.defocus - defocus) < THRESHOLDS.closeLayer && !isKnownWrong(seen);
  return weakLayer.significance >= THRESHOLDS[isClose ? "weakLayerSignificance" : "otherRingsSignificance"];
}

function unexplainedRings(seen: Reported): Finding | undefined {
  const other = hasOtherRings(seen) ? seen.otherRings : hasWeakLayer(seen) ? seen.weakLayer : undefined;
  if (!other) return undefined;
  const message = `The spectrum holds other rings, at a defocus of ${whole(other.defocus)} Å, that the fit at ${whole(seen.defocus)} Å does not explain.`;
  return {
    code: "unexplained-rings",
    message: `${message} The image may show two layers, such as ice and a support film.`,
  };
}

/** A rival with inverted rings counts however near it is, since it reverses the CTF's sign where the rings were seen. */
function ambiguous({ rival, invertedRival, defocus, optics }: Reported): Finding | undefined {
  const far = rival && Math.abs(rival.defocus - defocus) >= missDistance(optics) ? rival : undefined;
  const other = [invertedRival, far].find((each) => each && each.logOddsAgainst <= THRESHOLDS.decisiveLogOdds);
  if (!other) return undefined;
  const message = `Defoci of ${whole(defocus)} and ${whole(other.defocus)} Å fit about equally well.`;
  const remedy = words`If you know which is right, set ${option("defocusMin")} and ${option("defocusMax")}.`;
  return findingOf("ambiguous", words`${message} ${remedy}`);
}

function disputed({ dispute = 0, optics }: Reported): Finding | undefined {
  if (dispute <= missDistance(optics)) return undefined;
  const message = `The default method puts the defocus ${whole(dispute)} Å from this fit.`;
  return findingOf("disputed", words`${message} Try ${option("method", "likelihood")}.`);
}

function atLimit({ limit }: Reported): Finding | undefined {
  if (!limit) return undefined;
  const remedy = limit.option ? words` Move the limit with ${option(limit.option)}.` : "";
  const message = words`The ${limit.quantity} is at the limit of the search, and may lie beyond it.${remedy}`;
  return findingOf("at-search-limit", message);
}

function strayPlane({ strays }: Reported): Finding | undefined {
  if (!strays?.plane) return undefined;
  const message = "The defocus gradient across this image does not match its stated tilt.";
  return { code: "plane-mismatch", message: `${message} Check its angle, and look at the image.` };
}

function strayAstigmatism({ strays }: Reported): Finding | undefined {
  if (!strays?.astigmatism) return undefined;
  const message = "This image has another astigmatism than the rest of its series, so it was fitted apart from them.";
  return {
    code: "astigmatism-mismatch",
    message: `${message} The specimen may have charged, or the lens been retuned.`,
  };
}

const OPTICS_RULES: readonly Rule<SeenOptics>[] = [overfocus, phaseShift, opticsMismatch, gradientMismatch];

function overfocus({ otherOptics }: SeenOptics): Finding | undefined {
  if (otherOptics?.overfocus === undefined) return undefined;
  const message = `The rings are those of ${whole(otherOptics.overfocus)} Å of overfocus, which is a negative defocus.`;
  return { code: "overfocus", message: `${message} Check the focusing, and discard the image unless that was meant.` };
}

function phaseShift({ otherOptics, fitsPhase }: SeenOptics): Finding | undefined {
  const degrees = otherOptics?.phaseShift;
  if (degrees === undefined) return undefined;
  const remedy = fitsPhase
    ? words`Widen the range with ${option("phaseShiftMin")} and ${option("phaseShiftMax")}.`
    : words`With a phase plate, add ${option("fitPhaseShift")}; otherwise check the amplitude contrast.`;
  return findingOf(
    "phase-shift",
    words`The rings show a phase shift of about ${whole(wrap(degrees, 180))}°. ${remedy}`,
  );
}

function opticsMismatch({ otherOptics, optics, binning = 1 }: SeenOptics): Finding | undefined {
  if (otherOptics?.extraCs === undefined) return undefined;
  const cs = optics.cs + otherOptics.extraCs;
  const pixelSize = (optics.pixelSize / binning) * (optics.cs / cs) ** 0.25;
  const instead =
    pixelSize > 0 && Number.isFinite(pixelSize) ? `, as they would with pixels of ${pixelSize.toFixed(2)} Å` : "";
  const message = `The rings are spaced as if Cs were ${cs.toFixed(1)} mm and not ${optics.cs}${instead}.`;
  return { code: "optics-mismatch", message: `${message} Check the pixel size, the voltage and Cs.` };
}

function gradientMismatch({ otherOptics, optics }: SeenOptics): Finding | undefined {
  const scale = otherOptics?.gradientScale;
  if (scale === undefined || otherOptics?.extraCs !== undefined) return undefined;
  const cause = `The defocus changes ${scale.toFixed(2)} times as fast across the images as their tilts imply`;
  const message = `${cause}, as it would with pixels of ${(optics.pixelSize / scale).toFixed(2)} Å.`;
  return { code: "optics-mismatch", message: `${message} Check the pixel size, the voltage and the angles.` };
}

function spread({ unfitted }: Reported): Finding | undefined {
  if (!unfitted) return undefined;
  const sign =
    unfitted === "tilt"
      ? "The specimen is tilted, which smears its rings"
      : "The outer rings are inverted, as on a thick specimen";
  const switchedOff = option(unfitted === "tilt" ? "fitTilt" : "fitThickness", false);
  return findingOf("defocus-spread", words`${sign}. Leave out ${switchedOff} to fit that.`);
}

/** The ice's two faces, or a specimen and a film. The middle is then right for the image, and a miss for every particle. */
function twoLayers({ layerDistance = 0, optics }: Reported): Finding | undefined {
  if (layerDistance / 2 <= missDistance(optics)) return undefined;
  const message = `The rings come from two layers, ${whole(layerDistance)} Å apart. The reported defocus lies midway between them.`;
  return { code: "two-layers", message };
}

function ice({ ice: excess }: Reported): Finding | undefined {
  if (excess === undefined) return undefined;
  const message = `Crystalline ice: its strongest reflection rises ${percent(excess)} above the water band.`;
  return { code: "crystalline-ice", message };
}

function drift({ drift: found }: Reported): Finding | undefined {
  if (!found || found.length < THRESHOLDS.harmlessDrift) return undefined;
  return {
    code: "drift",
    message: `The rings fade towards ${whole(found.angle)}°, as from a drift of ${whole(found.length)} Å.`,
  };
}

function setAside({ setAside: share = 0 }: Reported): Finding | undefined {
  if (share < THRESHOLDS.notableSetAside) return undefined;
  return {
    code: "set-aside",
    message: `${percent(share)} of the image was set aside as grid bar, carbon or contamination.`,
  };
}
