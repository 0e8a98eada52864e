/**
 * How strongly the specimen scatters at each frequency s (1/Å). Powers are spectral densities of contrast, in Å²:
 * times the dose, they are multiples of the shot noise. The constants follow real spectra; see docs/simulator.md.
 */
import { phaseTerms, thicknessFactor, toRadians } from "../ctf/model.js";
import { clamp } from "../numerics/statistics.js";
import { DEFAULT_SCENE, type FullScene } from "./scene.js";

export type Material = "ice" | "carbon";

/** The specimen has no detail finer than 2.5 Å, which bounds the work for fine pixels and steep tilts. */
export const HIGHEST_FREQUENCY = 0.4;
const FADE_WIDTH = 0.05;

/** Hollow spheres the size of ferritin: radii in Å, contrast per Å of protein crossed, and number per Å². */
export const PARTICLE = { outer: 62, inner: 38, contrast: 1.5e-3, density: 2e-5 } as const;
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

function sphereTransform(radius: number, s: number): number {
  const x = Math.max(2 * Math.PI * radius * s, 1e-3);
  return (4 * Math.PI * radius ** 3 * (Math.sin(x) - x * Math.cos(x))) / x ** 3;
}

/** As a multiple of the shot noise at the default dose. */
function texture(material: Material, s: number): number {
  if (material === "carbon") return 3 / (1 + (s / 0.12) ** 2);
  const protein = 0.05 + 0.5 / (1 + (s / 0.06) ** 2);
  return protein + 0.12 * peak(s, 1 / 3.7, 0.03);
}

export function scatteringAt(scene: FullScene, material: Material, s: number): Scattering {
  const fade = clamp((HIGHEST_FREQUENCY - s) / FADE_WIDTH, 0, 1);
  const strength = (material === "ice" ? scene.signal : 1) * fade * Math.exp((-scene.bFactor * s * s) / 2);
  const shell = sphereTransform(PARTICLE.outer, s) - sphereTransform(PARTICLE.inner, s);
  const particle = material === "ice" ? PARTICLE.contrast * shell * Math.sqrt(strength) : 0;
  const fine = (strength * texture(material, s)) / DEFAULT_SCENE.dose;
  // Inelastic scattering and uneven ice make no rings, so they go to A and B alike. So do the crystals' rings,
  // whose beams leave the crystal and land far from it.
  const powder = (scene.dirt.iceRings ?? 0) * ICE_SPACINGS.reduce((sum, d) => sum + peak(s, 1 / d, 0.0015), 0);
  const ringless = ((strength * 0.4) / (1 + (s / 0.02) ** 2) + powder) / DEFAULT_SCENE.dose;
  const share = (1 + thicknessFactor(phaseTerms(scene), scene.thickness, s)) / 2;
  return {
    particle: particle * Math.sqrt(share),
    inPhase: share * fine + ringless,
    quadrature: (1 - share) * (fine + PARTICLE.density * particle ** 2) + ringless,
  };
}

/** The drift as a vector, in Å. */
export function driftVector({ drift, driftAngle }: FullScene): readonly [x: number, y: number] {
  return [drift * Math.cos(toRadians(driftAngle)), drift * Math.sin(toRadians(driftAngle))];
}

/** The factor on a wave's amplitude when it moves by `cycles` of its period during the exposure. */
export function motionBlur(cycles: number): number {
  return cycles === 0 ? 1 : Math.sin(Math.PI * cycles) / (Math.PI * cycles);
}
