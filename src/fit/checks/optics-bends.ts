/** The stated optics are never exact, so a check of the rings' phase must ignore whatever an error in them could explain. */
import { dot } from "../../numerics/linear.js";

/** The phase shift, the defocus and Cs bend the phase as these powers of the frequency. */
const POWERS = [0, 2, 4];

/** Removes from `vector` its parts along some orthonormal `directions`, and returns it. */
export function projectOut(vector: Float64Array, directions: readonly Float64Array[]): Float64Array {
  for (const direction of directions) {
    const along = dot(vector, direction);
    for (let i = 0; i < vector.length; i++) vector[i] -= along * direction[i];
  }
  return vector;
}

/** Orthonormal vectors that span those bends, for rings that stand `strengths` standard deviations out of the noise. */
export function opticsBends(strengths: Float64Array, frequencies: Float64Array): Float64Array[] {
  const bends: Float64Array[] = [];
  for (const power of POWERS) {
    const bend = strengths.map((strength, at) => strength * frequencies[at] ** power);
    const length = Math.hypot(...projectOut(bend, bends));
    bends.push(bend.map((value) => value / length || 0));
  }
  return bends;
}
