import type { Optics } from "../../ctf/model.js";

/**
 * Every threshold of the verdict. Those that trade one kind of error against another are set by
 * `npm run bench:calibrate`, which prints the rates that they give. docs/results.md repeats this table.
 */
export const THRESHOLDS = {
  /** Å. This error turns the CTF's phase by 70° at 5 Å and 300 kV, and so spoils a map. Coarse pixels allow more. */
  miss: 500,
  /** Below this significance there is no fit. About one empty hole in fifty reaches it, and most faint fits that do are right. */
  leastSignificance: 3,
  /** Below this one, noise can still put the peak on a neighbouring ring. */
  soundSignificance: 3.8,
  /** The largest expected error of an `ok` fit, as a share of a miss. */
  toleratedErrorShare: 0.6,
  /** The same for a drifted sum, whose defocus along the drift rests on a ring or two, and has heavier tails. */
  toleratedErrorShareWithDrift: 0.3,
  /** The largest probability of a miss that a faint `ok` fit may have. */
  toleratedMissProbability: 0.05,
  /** The log odds by which a fit must beat a rival defocus: 400 to 1. */
  decisiveLogOdds: 6,
  /** Rings this strong against shot noise are not faint, whatever else leaves them in doubt. */
  strongSigmas: 12,
  /** Fewer rings than this give `near-focus`, since only their shape tells them from a bent background. */
  fewestRings: 2.5,
  /** The largest share of the variance at the rings' own spacing that an `ok` fit leaves unexplained. */
  toleratedMisfit: 0.5,
  /** Where more than this share is left, the spectrum's own structure can pass for rings up to this significance. */
  notableMisfit: 0.15,
  significanceAmidStructure: 6,
  /** A second set of rings counts from this significance, and from this share of the fitted ones' amplitude. */
  otherRingsSignificance: 6,
  otherRingsShare: 0.15,
  /**
   * A few deep, coarse rings can make up most of a fit's amplitude, so shallower ones count too if they have this share of its
   * significance. What a reliable fit leaves of its own rings has reached about a third of it on real micrographs.
   */
  otherRingsSignificanceShare: 0.5,
  /**
   * Å. A film or a second sheet of ice lies within this distance. Noise has few places there in which to match rings,
   * and so those count from `soundSignificance`.
   */
  nearbyLayer: 10_000,
  /**
   * A swing of the rings' phase counts from this significance, if its layer is within this many Å. Noise reaches it at
   * one of those distances in about one fit of 2000 (Rice's formula, for rings around 4 Å at 300 kV). Drifted real sums
   * reach it at 5000 Å, so a further layer needs `otherRingsSignificance`.
   */
  weakLayerSignificance: 4.5,
  closeLayer: 4000,
  /** What another Cs or phase shift must gain in log probability. Overfocus adds no free parameter, and needs half as much. */
  otherOpticsLogOdds: 9,
  /** In a tilt series: how many of their standard errors they must lie from the stated. */
  otherOpticsSigmas: 5,
  /** Other optics have more ways to match noise. Any that beat a reliable fit reach this significance: √(3.8² + 2 · 9). */
  otherOpticsSignificance: 5.7,
  /** A pixel size 7% off makes Cs seem 30% off. Less than that, or than this many mm, is ordinary calibration error. */
  toleratedCsShare: 0.3,
  toleratedCs: 0.5,
  /** Another Cs must also bend the phase by this much, as a root mean square. An amplitude contrast that is off by 0.02 shifts it as far. */
  toleratedBendDegrees: 1.1,
  /** A smaller phase shift is not reported, since an amplitude contrast that is off by 0.3 passes for this much. */
  toleratedPhaseDegrees: 20,
  /**
   * A tilt is clear from this many standard errors and degrees. A smaller one spreads the defocus across 4500 Å no more
   * than ordinary ice does.
   */
  clearTiltSigmas: 5,
  clearTiltDegrees: 5,
  /** The log odds that the search of the tiles must reach, before a steep plane is refined. */
  tiltSearchLogOdds: 9,
  /** A thickness is reported where its first node is known to this share. */
  thicknessShare: 0.3,
  /** And the rings beyond it must be inverted by this many sigmas, which noise gives once in 160 tries. A fit tries a few nodes. */
  invertedSigmas: 2.5,
  /** Fainter fits report no thickness. Noise beyond their last rings passes for inverted ones, and half would be wrong. */
  thicknessSignificance: 7,
  /** Noise gives a drift of this many standard errors once in a thousand fits: exp(−3.7² / 2). */
  driftSigmas: 3.7,
  /** Å. A shorter drift takes under a quarter of the amplitude at 7.5 Å. */
  harmlessDrift: 3,
  /** A line of ice counts at this multiple of the tallest narrow feature around it. */
  iceOverControl: 2.2,
  /** The share of the image whose loss is worth a warning. */
  notableSetAside: 0.1,
} as const;

/** In Å: the spacing at which a miss is defined. */
const MISS_AT_SPACING = 5;

/** Coarse pixels record no fine detail, so they need, and allow, less exact a defocus. */
export function missDistance({ pixelSize }: Optics): number {
  return THRESHOLDS.miss * Math.max((2 * pixelSize) / MISS_AT_SPACING, 1) ** 2;
}

/** The significance from which a second set of rings counts, at this distance in Å from the fitted ones. */
export function otherRingsThreshold(distance: number): number {
  return THRESHOLDS[distance < THRESHOLDS.nearbyLayer ? "soundSignificance" : "otherRingsSignificance"];
}
