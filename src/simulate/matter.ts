/**
 * How strongly the specimen scatters at each frequency s (1/Å). Powers are spectral densities of contrast, in Å²:
 * times the dose, they are multiples of the shot noise. The constants follow real spectra; see docs/simulator.md.
 */
import { phaseTerms, thicknessFactor, toRadians } from "../ctf/model.js";
import { clamp } from "../numerics/statistics.js";
import { particleDensity, particleTransform } from "./particles.js";
import { DEFAULT_SCENE, type FullScene } from "./scene.js";

export type Material = "ice" | "carbon";

/** In 1/Å. Detail fades out, because a sharp end would draw a ring of its own. */
const FADE_WIDTH = 0.05;

/** The spacings in Å of hexagonal ice's three strong reflections. */
export const ICE_SPACINGS = [3.9, 3.67, 3.44] as const;

/**
 * A slab's image is −(A sin χ + B cos χ), with χ at its middle plane: A and B are its scatterers, each weighted by
 * the cosine or sine of the phase that its depth adds. So thickness moves power from A to B, and fills the zeros.
 */
export interface Scattering {
  /** One particle's transform, in Å²; it belongs to A */
  readonly particle: number;
  /** The power of the rest of A */
  readonly inPhase: number;
  /** The power of B */
  readonly quadrature: number;
}

const peak = (s: number, centre: number, width: number): number => Math.exp(-0.5 * ((s - centre) / width) ** 2);

/** The Gaussian textures' powers, as multiples of the shot noise at the default dose. */
function texturesAt(scene: FullScene, material: Material, s: number): { solid: number; water: number } {
  if (material === "carbon") return { solid: 3 / (1 + (s / 0.12) ** 2), water: 0 };
  return { solid: 0.05 + 0.5 / (1 + (s / 0.06) ** 2), water: scene.water * 0.12 * peak(s, 1 / 3.7, 0.03) };
}

/** There are no waves beyond this frequency, which bounds the work for fine pixels and steep tilts. */
export function highestFrequency(scene: FullScene): number {
  return 1 / scene.finestDetail;
}

/** The factor on the power of everything that is imaged. */
export function envelopeAt(scene: FullScene, s: number): number {
  return clamp((highestFrequency(scene) - s) / FADE_WIDTH, 0, 1) * Math.exp((-scene.bFactor * s * s) / 2);
}

/** The share of power in A. Rings go as the mean of cos(2πλs²z) over depth z: a sinc for a slab, a cosine for faces. */
function inPhaseShare(scene: FullScene, s: number, inFaces: boolean): number {
  const terms = phaseTerms(scene);
  const { thickness } = scene;
  return (1 + (inFaces ? Math.cos(terms.defocus * thickness * s * s) : thicknessFactor(terms, thickness, s))) / 2;
}

export function scatteringAt(scene: FullScene, material: Material, s: number): Scattering {
  const strength = (material === "ice" ? scene.signal : 1) * envelopeAt(scene, s);
  const particle = material === "ice" ? particleTransform(scene, s) * Math.sqrt(strength) : 0;
  const textures = texturesAt(scene, material, s);
  const solid = (strength * textures.solid) / DEFAULT_SCENE.dose;
  const water = (strength * textures.water) / DEFAULT_SCENE.dose;
  // Inelastic scattering and uneven ice make no rings, so they go to A and B alike. So do the crystals' rings,
  // whose beams leave the crystal and land far from it.
  const powder = (scene.dirt.iceRings ?? 0) * ICE_SPACINGS.reduce((sum, d) => sum + peak(s, 1 / d, 0.0015), 0);
  const background = ((strength * 0.4) / (1 + (s / 0.02) ** 2) + powder) / DEFAULT_SCENE.dose;
  const solidShare = inPhaseShare(scene, s, scene.faces && material === "ice");
  const slabShare = inPhaseShare(scene, s, false);
  return {
    particle: particle * Math.sqrt(solidShare),
    inPhase: solidShare * solid + slabShare * water + background,
    quadrature:
      (1 - solidShare) * (solid + particleDensity(scene) * particle ** 2) + (1 - slabShare) * water + background,
  };
}

/** Water's share of the power that the ice scatters. */
export function waterShare(scene: FullScene, s: number): number {
  const powerOf = ({ particle, inPhase, quadrature }: Scattering): number =>
    particleDensity(scene) * particle ** 2 + inPhase + quadrature;
  return 1 - powerOf(scatteringAt({ ...scene, water: 0 }, "ice", s)) / powerOf(scatteringAt(scene, "ice", s)) || 0;
}

/** The drift as a vector, in Å. */
export function driftVector({ drift, driftAngle }: FullScene): readonly [x: number, y: number] {
  return [drift * Math.cos(toRadians(driftAngle)), drift * Math.sin(toRadians(driftAngle))];
}

/** The factor on a wave's amplitude when it moves by `cycles` of its period during the exposure. */
export function motionBlur(cycles: number): number {
  return cycles === 0 ? 1 : Math.sin(Math.PI * cycles) / (Math.PI * cycles);
}
