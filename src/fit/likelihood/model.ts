/** The model of a patch's spectrum: S = B(s) · (1 − depth(s) · factor(s) · T · cos 2χ). See docs/method.md. */
import { type CtfParameters, type Gradient, thicknessFactor } from "../../ctf/model.js";
import { type Background, fitBackground } from "./background.js";
import { lagAt, type RingData } from "./data.js";
import { type Depth, depthValues, typicalDepth } from "./depth.js";

export interface Model {
  readonly ctf: CtfParameters;
  /** Spherical aberration beyond the stated, in mm: 0, but for the check of the optics */
  readonly extraCs: number;
  readonly gradient: Gradient;
  /** Each patch's defocus beyond the plane, in Å */
  readonly relief: Float64Array;
  /** Å; 0 leaves the loss of contrast to the depth */
  readonly thickness: number;
  /** A steady drift during the exposure, in Å */
  readonly drift: { readonly x: number; readonly y: number };
  readonly background: Background;
  readonly depth: Depth;
  readonly trust: Trust;
  /**
   * For each shell, the mean cosine of the error that the CTF's uncertainty leaves in 2χ. Rings count only as far as their
   * phase is known, so a faint fit follows the posterior's bulk, and cannot lock on to noise at high frequency.
   */
  readonly coherence: Float64Array;
}

/** Each shell's weights: below 1 where the spectrum strays from the model by more than noise. */
export interface Trust {
  /** For the rings' depth: it allows for the specimen's structure alone, or a depth that misfits would never mend */
  readonly depth: Float64Array;
  /** For what else the radial profile tells: mean defocus and phase shift */
  readonly radial: Float64Array;
  /** For what differences between directions or patches tell, from which radial structure cancels */
  readonly relative: Float64Array;
}

export function fullTrust({ shells }: RingData): Trust {
  const [depth, radial, relative] = [0, 1, 2].map(() => new Float64Array(shells.count).fill(1));
  return { depth, radial, relative };
}

export const LEVEL: Gradient = { x: 0, y: 0 };
/** Keeps the model positive, and the weights at the rings' minima bounded. */
const DEEPEST = 0.85;

/** `sigma` is how far off the defocus may be, in Å. */
export function startingModel(data: RingData, ctf: CtfParameters, sigma = 0, gradient: Gradient = LEVEL): Model {
  return {
    ctf,
    extraCs: 0,
    gradient,
    relief: new Float64Array(data.patches.length),
    thickness: 0,
    drift: { x: 0, y: 0 },
    background: fitBackground(data, ctf.mean),
    depth: typicalDepth(data),
    trust: fullTrust(data),
    coherence: data.shells.centres.map((s) => Math.exp(-2 * (data.terms.defocus * s * s * sigma) ** 2)),
  };
}

/** How much higher a patch's defocus is than the image centre's, in Å. */
export function patchOffset({ patches }: RingData, { gradient, relief }: Model, patch: number): number {
  return gradient.x * patches[patch].x + gradient.y * patches[patch].y + relief[patch];
}

/** The known loss of ring contrast at frequency s, from the spread of defocus through the specimen and across a patch. */
export function spreadFactor({ terms, patchSide = 0 }: RingData, model: Model, s: number): number {
  // A pair of pixels feels the defocus halfway between them, and the wider the pair, the less that point can roam.
  const roaming = 0.18 * Math.max(patchSide - 0.6 * lagAt(terms, model.ctf.mean, s), 0);
  const phaseSpread = 2 * terms.defocus * s * s * Math.hypot(model.gradient.x, model.gradient.y) * roaming;
  return thicknessFactor(terms, model.thickness, s) * Math.exp(-(phaseSpread ** 2) / 2);
}

/** The signed depth of the rings, depth · factor, at each shell. */
export function shellDepths(data: RingData, model: Model): Float64Array {
  return depthValues(model.depth.atShells, model.depth.coefficients).map(
    (depth, shell) => Math.min(depth, DEEPEST) * spreadFactor(data, model, data.shells.centres[shell]),
  );
}

/** The same at each ring. */
export function ringDepths(data: RingData, model: Model): Float64Array {
  return depthValues(model.depth.atRings, model.depth.coefficients).map(
    (depth, ring) => Math.min(depth, DEEPEST) * spreadFactor(data, model, ring * data.grid.step),
  );
}
