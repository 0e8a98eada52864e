/**
 * The radial parts f(r) of two steerable bases f(r) · exp(ikα) on the unit disc, for one angular order k.
 * They are orthonormal under ∫ f g r dr, and hold what oscillates by at most `bandlimit` radians per unit of radius.
 */
import { besselJ, besselZeros } from "./bessel.js";
import { leadingEigenvectors } from "./tridiagonal.js";

type Rows = readonly Float64Array[];

/** Functions sampled at given radii. Their table is a product of matrices, which is cheaper to apply than to form. */
export class RadialBasis {
  /** The first factor has a row per function; the last has a column per radius. */
  private readonly factors: readonly Rows[];
  private readonly radiusCount: number;

  constructor(factors: readonly Rows[], radiusCount: number) {
    this.factors = factors;
    this.radiusCount = radiusCount;
  }

  get count(): number {
    return this.factors[0].length;
  }

  /** Each function's sum over the radii, weighted by `weights`. */
  analyse(weights: Float64Array): Float64Array {
    return this.factors.reduceRight((vector, rows) => multiply(rows, vector), weights);
  }

  /** The functions' weighted sum, at each radius. */
  synthesise(coefficients: Float64Array): Float64Array {
    if (this.count === 0) return new Float64Array(this.radiusCount);
    return this.factors.reduce((vector, rows) => multiplyTransposed(rows, vector), coefficients);
  }
}

function multiply(rows: Rows, vector: Float64Array): Float64Array {
  const product = new Float64Array(rows.length);
  for (let i = 0; i < rows.length; i++) {
    const row = rows[i];
    let sum = 0;
    for (let j = 0; j < row.length; j++) sum += row[j] * vector[j];
    product[i] = sum;
  }
  return product;
}

function multiplyTransposed(rows: Rows, vector: Float64Array): Float64Array {
  const product = new Float64Array(rows[0].length);
  for (let i = 0; i < rows.length; i++) {
    const row = rows[i];
    const weight = vector[i];
    for (let j = 0; j < row.length; j++) product[j] += weight * row[j];
  }
  return product;
}

/** J_k(z r) for each zero z of J_k within the bandlimit. They vanish at the rim. */
export function fourierBesselBasis(order: number, bandlimit: number, radii: Float64Array): RadialBasis {
  const table = besselZeros(order, bandlimit).map((zero) => {
    const scale = Math.SQRT2 / Math.abs(besselJ(order + 1, zero));
    const row = new Float64Array(radii.length);
    for (let i = 0; i < radii.length; i++) row[i] = scale * besselJ(order, zero * radii[i]);
    return row;
  });
  return new RadialBasis([table], radii.length);
}

/**
 * Prolate spheroidal wave functions: the eigenfunctions of f ↦ ∫ J_k(c r t) f(t) t dt, with c the bandlimit, that
 * have about half their energy or more inside the disc. Slepian's differential operator shares them, and is
 * tridiagonal in Zernike's polynomials, so that each function is an eigenvector times the polynomials' table.
 */
export function prolateBasis(order: number, bandlimit: number, radii: Float64Array): RadialBasis {
  // Shannon's number for one order is that of the Bessel zeros.
  const count = besselZeros(order, bandlimit).length;
  if (count === 0) return new RadialBasis([[]], radii.length);
  // The coefficients die away faster than exponentially once the polynomials' degree passes the bandlimit.
  const terms = Math.ceil((bandlimit - order) / 2 + 3 * Math.cbrt(bandlimit) + 8);
  const { centre, coupling } = zernikeRecurrence(order, terms);
  const diagonal = centre.map((value, n) => -((order + 2 * n + 1) ** 2) - bandlimit ** 2 * value);
  const offDiagonal = coupling.map((value) => -(bandlimit ** 2) * value);
  const mixing = leadingEigenvectors(diagonal, offDiagonal, count);
  return new RadialBasis([mixing, zernikeTable(order, { centre, coupling }, radii)], radii.length);
}

/** For the orthonormal Zernike polynomials: r² Z(n) = coupling[n − 1] Z(n − 1) + centre[n] Z(n) + coupling[n] Z(n + 1). */
interface Recurrence {
  readonly centre: Float64Array;
  readonly coupling: Float64Array;
}

function zernikeRecurrence(order: number, terms: number): Recurrence {
  const centre = Float64Array.from({ length: terms }, (_, n) => {
    const degree = order + 2 * n;
    return order === 0 ? 0.5 : 0.5 + order ** 2 / (2 * degree * (degree + 2));
  });
  const coupling = Float64Array.from({ length: terms - 1 }, (_, n) => {
    const degree = order + 2 * n + 2;
    return ((n + 1) * (n + 1 + order)) / (degree * Math.sqrt(degree ** 2 - 1));
  });
  return { centre, coupling };
}

function zernikeTable(order: number, { centre, coupling }: Recurrence, radii: Float64Array): Rows {
  const table = [radii.map((r) => Math.sqrt(2 * order + 2) * r ** order)];
  for (let n = 0; n < coupling.length; n++) {
    const current = table[n];
    const previous = table[Math.max(n - 1, 0)];
    const back = n === 0 ? 0 : coupling[n - 1];
    const shift = centre[n];
    const scale = 1 / coupling[n];
    const next = new Float64Array(radii.length);
    for (let i = 0; i < radii.length; i++) {
      next[i] = ((radii[i] * radii[i] - shift) * current[i] - back * previous[i]) * scale;
    }
    table.push(next);
  }
  return table;
}
