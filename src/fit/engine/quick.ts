/** The quick evaluator. It sweeps an image's weighed tiles with a model's rings, and leaves a few sums for each annulus. */

import { type Turns, turnsInPixels } from "../../ctf/model.js";
import type { AmplitudeEvidence } from "../model/envelope.js";
import { ringsWithin, rising, type Sensitivity, sensitivityAt } from "../plane/sensitivity.js";
import { planeOffsets, type TiltModel, type WeighedTiles } from "../plane/tiles.js";
import type { StoredCells } from "./cells.js";
import { likelihoodWasm } from "./kernels.js";
import { Rows } from "./rows.js";

/** An annulus's sums over its weighed cells: of cos 2χ, of sin 2χ, and of the latter times s² cos 2α, s² sin 2α, x and y. */
export const Sum = { cosine: 0, sine: 1, byCos: 2, bySin: 3, byX: 4, byY: 5 } as const;
/**
 * The same sums follow for the cells' weights and 4χ, as shares of the annulus's weight. They are what the model's own
 * rings put into the first six. They average out over many rings, but not over a few broad or barely resolved ones.
 */
export const DOUBLED = 6;
export const SUMS_PER_ANNULUS = 12;

export interface AnnulusSums {
  readonly cells: StoredCells;
  readonly model: TiltModel;
  readonly sums: Float32Array;
  readonly sensitivity: Sensitivity;
  /** At each annulus, the share of the amplitude that the tilt within a patch leaves */
  readonly sharpness: Float64Array;
}

function storeTurns({ patches }: StoredCells, turns: Turns, offsets: readonly number[]): number {
  const { mean, cos, sin, spherical, constant, perDefocus } = turns;
  const places = patches.flatMap(({ x, y }, patch) => [x, y, perDefocus * offsets[patch]]);
  return likelihoodWasm().store(Float32Array.from([mean, cos, sin, spherical, constant, ...places]));
}

function storeTerms(cells: StoredCells, { ctf, gradient }: TiltModel, extraCs = 0): number {
  const terms = { ...cells.terms, spherical: cells.terms.spherical + extraCs * cells.sphericalPerCs };
  return storeTurns(cells, turnsInPixels(terms, ctf, 1), planeOffsets(cells.patches, gradient));
}

/** For each tile and annulus, the sums of the weighed cells times the cosine and the sine of a phase. */
export function tileWaves({ cells, weighed }: WeighedTiles, phase: Turns, offsets: readonly number[]): Float32Array {
  const wasm = likelihoodWasm();
  const { annuli, sectors, rowLength, patches } = cells;
  return wasm.scope(() => {
    const [rows, geometry, terms] = [
      wasm.store(weighed),
      wasm.store(cells.geometry),
      storeTurns(cells, phase, offsets),
    ];
    const sums = Rows.blank(2 * annuli.count * patches.length);
    wasm.kernels.sumTiles(rows, geometry, annuli.count, sectors, 4 * rowLength, terms, sums.address);
    return sums.copy();
  });
}

/** `extraCs` is spherical aberration beyond the stated, in mm. */
export function sweep({ cells, weighed, sensitivities }: WeighedTiles, model: TiltModel, extraCs = 0): AnnulusSums {
  const wasm = likelihoodWasm();
  const { annuli, sectors, rowLength, terms } = cells;
  const sums = wasm.scope(() => {
    const out = wasm.zeros(SUMS_PER_ANNULUS * annuli.count);
    const [rows, weights, geometry] = [weighed, cells.weights, cells.geometry].map((each) => wasm.store(each));
    wasm.kernels.sumAnnuli(
      rows,
      weights,
      geometry,
      annuli.count,
      sectors,
      4 * rowLength,
      storeTerms(cells, model, extraCs),
      out,
    );
    return wasm.floats(out, SUMS_PER_ANNULUS * annuli.count).slice();
  });
  for (let annulus = 0; annulus < annuli.count; annulus++) {
    const weight = cells.weights[annulus * rowLength + cells.patchSectors];
    for (let at = SUMS_PER_ANNULUS * annulus + DOUBLED, end = at + DOUBLED; at < end; at++)
      sums[at] = sums[at] / weight || 0;
  }
  const sensitivity = sensitivityAt(sensitivities, model.ctf.mean);
  const slope = terms.defocus * Math.hypot(model.gradient.x, model.gradient.y);
  const sharpness = annuli.centres.map((s, annulus) =>
    Math.exp(-2 * (slope * s * s * sensitivity.spreads[annulus]) ** 2),
  );
  return { cells, model, sums, sensitivity, sharpness };
}

/** For each annulus, each sector's sum of the weighed cells times cos 2χ, and then each one's times sin 2χ. */
export function sweepSectors({ cells, weighed }: WeighedTiles, model: TiltModel): Float32Array {
  const wasm = likelihoodWasm();
  const { annuli, sectors, rowLength } = cells;
  return wasm.scope(() => {
    const [rows, geometry, out] = [
      wasm.store(weighed),
      wasm.store(cells.geometry),
      wasm.zeros(2 * sectors * annuli.count),
    ];
    wasm.kernels.sumSectors(rows, geometry, annuli.count, sectors, 4 * rowLength, storeTerms(cells, model), out);
    return wasm.floats(out, 2 * sectors * annuli.count).slice();
  });
}

/**
 * A copy of `rows` with the logarithm of the model's rings taken out. With `weights`, their first harmonic times those
 * is put back instead.
 */
export function subtractRings(
  cells: StoredCells,
  rows: Float32Array,
  model: TiltModel,
  amplitudes: Float64Array,
  weights?: Float32Array,
): Float32Array {
  const wasm = likelihoodWasm();
  const { annuli, sectors, rowLength } = cells;
  return wasm.scope(() => {
    const [to, geometry, amplitudesAt] = [rows, cells.geometry, Float32Array.from(amplitudes)].map((each) =>
      wasm.store(each),
    );
    const weightsAt = weights ? wasm.store(weights) : 0;
    wasm.kernels.subtractRings(
      to,
      weightsAt,
      geometry,
      annuli.count,
      sectors,
      4 * rowLength,
      storeTerms(cells, model),
      amplitudesAt,
    );
    return wasm.floats(to, rows.length).slice();
  });
}

/** Up to about the second Thon ring, the envelope's knots are closer than the rings, and so could mimic any background. */
const FIRST_INFORMATIVE_RING = 0.9;

/** What each shell says of the amplitude that its rings would have in a patch of no extent. */
export function amplitudeEvidence({
  cells: { shells, annuli, terms },
  model,
  sums,
  sensitivity,
  sharpness,
}: AnnulusSums): AmplitudeEvidence {
  const [scores, informations] = [new Float64Array(shells.count), new Float64Array(shells.count)];
  for (let shell = 0; shell < shells.count; shell++) {
    for (let annulus = shells.firsts[shell]; annulus < shells.firsts[shell + 1]; annulus++) {
      const weight = rising(ringsWithin(terms, model.ctf.mean, annuli.centres[annulus]), FIRST_INFORMATIVE_RING);
      scores[shell] -=
        weight * sharpness[annulus] * sensitivity.gains[annulus] * sums[SUMS_PER_ANNULUS * annulus + Sum.cosine];
      const inPhase = 1 + sums[SUMS_PER_ANNULUS * annulus + DOUBLED + Sum.cosine];
      informations[shell] += weight * sharpness[annulus] ** 2 * sensitivity.informations[annulus] * inPhase;
    }
  }
  return { scores, informations };
}
