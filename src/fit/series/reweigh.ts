/**
 * At first, a tilt's own rings counted as noise, and so did the specimen's form factor, which looks like coarse rings.
 * Once there is a model, the rings are taken out, and so is the background that all tilts show. The noise is
 * then measured from what is left.
 */
import { type Cells, MEAN_FLOATS, restored, type StoredCells } from "../engine/cells.js";
import { writeNullResidual } from "../engine/exact.js";
import { NoiseFilter } from "../engine/filter.js";
import { subtractRings } from "../engine/quick.js";
import { withCells } from "../engine/rows.js";
import type { Prior } from "../model/prior.js";
import { type MeasuredNoise, sensitivitiesOf, sensitivityAt } from "../plane/sensitivity.js";
import type { Modelled, ReducedTilt } from "./reduced-tilt.js";

const NOISE_STEPS = { own: 6, pooled: 30 } as const;
/** Keeps the model's logarithm finite. */
const DEEPEST = 0.95;

/** The amplitude of the rings in the cells' logarithm. */
function harmonicsOf({ tilt, model, amplitudes }: Modelled): Float64Array {
  const { contrasts } = sensitivityAt(tilt.sensitivities, model.ctf.mean);
  return amplitudes.map((amplitude, annulus) => amplitude * contrasts[annulus]);
}

/** The first harmonic of log(1 − d cos x) has the amplitude a where d = a / (1 + a² / 4). */
function residualOf(modelled: Modelled): Float32Array {
  const { cells } = modelled.tilt;
  const amplitudes = harmonicsOf(modelled).map((a) => a / Math.max(1 + (a * a) / 4, Math.abs(a) / DEEPEST));
  return subtractRings(cells, cells.values, modelled.model, amplitudes);
}

/** The noise that suits some residuals, and the residuals times the inverse of its covariance. Call it within `withCells`. */
function filtered(
  stored: StoredCells,
  steps: number,
): { cells: Cells; measured: MeasuredNoise; weighed: Float32Array } {
  const cells = restored(stored);
  const filter = new NoiseFilter(cells);
  writeNullResidual(filter, cells);
  const { noise } = filter.fit(filter.model.quietest(), steps);
  return {
    cells,
    measured: { filter, noise },
    weighed: filter.weigh(cells.values, noise).copy(),
  };
}

/** Calls `visit` with the index of each of a tilt's cells, and with that of its annulus and sector in cells of one patch. */
function forEachCell(
  { annuli, sectors, patchSectors }: StoredCells,
  visit: (cell: number, pooled: number) => void,
): void {
  for (let annulus = 0; annulus < annuli.count; annulus++) {
    for (let patchSector = 0; patchSector < patchSectors; patchSector += sectors) {
      for (let sector = 0; sector < sectors; sector++) {
        visit(
          annulus * (patchSectors + MEAN_FLOATS) + patchSector + sector,
          annulus * (sectors + MEAN_FLOATS) + sector,
        );
      }
    }
  }
}

/**
 * The smooth part of the tilts' mean residual, laid out as the cells of one patch. The rest must stay, because it holds
 * what the rings say of an error that all tilts share.
 */
export function sharedBackground(members: readonly Modelled[]): Float32Array {
  const { cells } = members[0].tilt;
  const rowLength = cells.sectors + MEAN_FLOATS;
  const [sums, totals] = [0, 1].map(() => new Float64Array(cells.annuli.count * rowLength));
  for (const member of members) {
    const [residual, { weights }] = [residualOf(member), member.tilt.cells];
    forEachCell(member.tilt.cells, (cell, pooled) => {
      sums[pooled] += weights[cell] * residual[cell];
      totals[pooled] += weights[cell];
    });
  }
  const [values, weights] = [Float32Array.from(sums, (sum, at) => sum / totals[at] || 0), Float32Array.from(totals)];
  const precision = members.reduce((sum, { tilt }) => sum + tilt.cells.precision * tilt.cells.patches.length, 0);
  const pooled = {
    ...cells,
    patches: cells.patches.slice(0, 1),
    patchSectors: cells.sectors,
    rowLength,
    precision,
  };
  const { weighed } = withCells(() => filtered({ ...pooled, values, weights }, NOISE_STEPS.pooled));
  return values.map((value, at) => value - weighed[at] / weights[at] || 0);
}

/** `strength` is the share of the modelled rings, and so of the specimen's background, that this tilt shows. */
export function reweighed(
  expected: Modelled,
  strength: number,
  background: Float32Array | undefined,
  prior: Prior,
): ReducedTilt {
  const modelled = { ...expected, amplitudes: expected.amplitudes.map((amplitude) => strength * amplitude) };
  const { tilt, model } = modelled;
  const values = residualOf(modelled);
  if (background) {
    forEachCell(tilt.cells, (cell, pooled) => {
      values[cell] -= strength * background[pooled];
    });
  }
  return withCells(() => {
    const { cells, measured, weighed } = filtered({ ...tilt.cells, values }, NOISE_STEPS.own);
    const sensitivities = sensitivitiesOf(cells, measured, prior.defocus);
    // The rings are put back without passing through the filter, which would turn their phase where the noise is steep.
    const { excesses } = sensitivityAt(sensitivities, model.ctf.mean);
    const passed = harmonicsOf(modelled).map((harmonic, annulus) => harmonic / excesses[annulus]);
    return { ...tilt, sensitivities, weighed: subtractRings(tilt.cells, weighed, model, passed, tilt.cells.weights) };
  });
}
