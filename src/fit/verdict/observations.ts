/** What the checks found, as the verdict sees it. Lengths are in Å and angles in degrees. */
import type { Optics } from "../../ctf/model.js";
import type { OptionKey } from "../../option-table.js";

/** A search limit that the fit ended on, and the option that moves it. */
export interface Limit {
  readonly quantity: "defocus" | "phase shift" | "tilt";
  readonly option?: OptionKey;
}

/** Another defocus, and the log odds against it. */
export interface Rival {
  readonly defocus: number;
  readonly logOddsAgainst: number;
}

export interface Misfit {
  /** The rings' strength in sigmas if shot noise were all the noise */
  readonly againstShotNoise: number;
  /** The number of Thon rings that stand out of the shot noise and that the model explains */
  readonly clearRings: number;
  /** Of the variance beyond shot noise at the rings' own spacing, the share that they leave, averaged over those rings */
  readonly unexplained: number;
}

/** A second set of Thon rings, which the fit has left in its residual. */
export interface OtherRings {
  readonly defocus: number;
  readonly significance: number;
  /** Their amplitude, as a share of the fitted rings' */
  readonly share: number;
}

/** A layer too weak or too close to leave rings of its own, which shows as a swing in the phase of the fitted ones. */
export interface WeakLayer {
  readonly defocus: number;
  readonly significance: number;
}

/** What fits the rings better than the stated optics: this overfocus, this phase shift, or this many mm more Cs. */
export interface OtherOptics {
  readonly overfocus?: number;
  readonly phaseShift?: number;
  readonly extraCs?: number;
  /** In a tilt series: how many times as steep as its angles imply the defocus gradients are */
  readonly gradientScale?: number;
}

export interface MeasuredDrift {
  /** Of a steady drift that fades the rings as much at 10 Å */
  readonly length: number;
  readonly sigma?: number;
  /** Measured like the astigmatism's angle */
  readonly angle: number;
}

/** What each check reports. A micrograph and a tilt must both account for every one. */
export interface Reports {
  /** The expected error of the defocus, over all directions */
  readonly expectedError: number;
  /** That the defocus is more than a miss off. It does not apply to a normal posterior, whose expected error says it all */
  readonly missProbability: number;
  readonly misfit: Misfit;
  readonly rival: Rival;
  /** Half a ring or so away, where another thickness inverts the rings. Applied only to a fit that rests on water's band */
  readonly invertedRival: Rival;
  readonly otherRings: OtherRings;
  readonly weakLayer: WeakLayer;
  readonly otherOptics: OtherOptics;
  /** Between the two thin layers that the fitted rings come from */
  readonly layerDistance: number;
  /** How far the likelihood's own fit lies from another method's */
  readonly dispute: number;
  readonly limit: Limit;
  /** What a tilt's own rings do not share with its series */
  readonly strays: { readonly plane: boolean; readonly astigmatism: boolean };
  /** A spread of defocus that the caller has kept out of the fit */
  readonly unfitted: "tilt" | "thickness";
  readonly drift: MeasuredDrift;
  /** The height of crystalline ice's strongest reflection, where it stands clear */
  readonly ice: number;
  /** The share of the image that was not used */
  readonly setAside: number;
}

/** A check without a report has looked and found nothing, has no meaning for this input, or could not be run. */
const SILENCES = ["passed", "not applied", "not run"] as const;
export type Silence = (typeof SILENCES)[number];
export type Checks = { readonly [Name in keyof Reports]: Reports[Name] | Silence };

/** What was fitted. */
interface Subject {
  readonly optics: Optics;
  /** How many of the caller's own pixels lie along one of those in `optics` */
  readonly binning?: number;
  readonly fitsPhase: boolean;
  /** Of the rings against a background alone, in sigmas */
  readonly significance: number;
  readonly defocus: number;
  /** The largest expected error that is allowed, if it is not the usual share of a micrograph's miss */
  readonly toleratedError?: number;
}

export interface Observations extends Subject {
  readonly checks: Checks;
}

/** The same with only the checks that have something to report, as the verdict's rules read it. */
export type Reported = Subject & Partial<Reports>;

export function reportedIn({ checks, ...subject }: Observations): Reported {
  const reports = Object.entries(checks).filter(([, outcome]) => !SILENCES.some((silence) => silence === outcome));
  return { ...subject, ...Object.fromEntries(reports) };
}

/** For an image in which there was nothing to fit. */
export function nothingFitted(optics: Optics, setAside: Checks["setAside"]): Observations {
  const checks: Checks = {
    expectedError: "not run",
    missProbability: "not run",
    misfit: "not run",
    rival: "not run",
    invertedRival: "not run",
    otherRings: "not run",
    weakLayer: "not run",
    otherOptics: "not run",
    layerDistance: "not run",
    dispute: "not run",
    limit: "not run",
    strays: "not run",
    unfitted: "not run",
    drift: "not run",
    ice: "not run",
    setAside,
  };
  return { optics, fitsPhase: false, significance: 0, defocus: 0, checks };
}
