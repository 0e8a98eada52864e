/** Bins a source's pixels into cells. */
import { strideOf, valueCountOf } from "../../spectrum/half-plane.js";
import { type Annuli, EDGES_PER_PIXEL, layAnnuli, layShells, type Resolution } from "../cells/grid.js";
import type { Part, Source, Straightening } from "../cells/source.js";
import { spotBoxes } from "../cells/spots.js";
import { type Cells, GEOMETRY_ROWS, MEAN_FLOATS, withoutBands } from "./cells.js";
import { likelihoodWasm } from "./kernels.js";
import { Rows } from "./rows.js";

const ANGLE_STEPS = 2048;
/** The kernels keep this many moments of each cell's pixels. */
const MOMENTS = 4;

type Grid = Pick<Cells, "annuli" | "sectors" | "geometry">;

/** Takes the sums of one patch's power in each cell. */
type UseSums = (sums: Rows, patch: number) => void;

export function binCells(source: Source, resolution: Resolution): Cells {
  const wasm = likelihoodWasm();
  const { step, patches, precision, straightening } = source;
  const { sectors } = resolution;
  const annuli = layAnnuli(source.band, step, resolution);
  const patchSectors = sectors * patches.length;
  const rowLength = patchSectors + MEAN_FLOATS;
  const [values, weights] = [0, 1].map(() => Rows.zeros(annuli.count * rowLength));
  const geometry = Rows.zeros(annuli.count * GEOMETRY_ROWS * sectors);
  const grid = { annuli, sectors, geometry };
  const annulusPowers = new Float64Array(annuli.count);
  wasm.scope(() => {
    const work = wasm.allocate(16 * sectors + 32);
    const takeLogarithms: UseSums = (sums, patch) => {
      const { scale, used } = patches[patch];
      const [valuesAt, weightsAt] = [values, weights].map(({ address }) => address + 4 * sectors * patch);
      const from = [sums.address, geometry.address, annuli.count, sectors] as const;
      wasm.kernels.takeLogarithms(...from, scale, precision * used, valuesAt, weightsAt, 4 * rowLength, work);
      if (patches.length === 1) writeAnnulusPowers(annulusPowers, sums.view(), grid);
    };
    if (straightening) sumStraightened(source, straightening, resolution, grid, takeLogarithms);
    else sumPatches(source, source.patches, annulusTable(source, annuli), grid, takeLogarithms);
  });
  wasm.kernels.sumAnnulusWeights(weights.address, annuli.count, 4 * rowLength);
  const shells = layShells(annuli);
  const cells = { ...source, ...grid, shells, patchSectors, rowLength, values, weights, annulusPowers };
  return straightening ? cells : withoutBands({ ...cells, excludedBands: [] }, source.excludedBands);
}

/** Also writes the grid's geometry. */
function sumPatches(
  source: Source,
  patches: readonly Part[],
  annulusOf: Uint16Array,
  { annuli, sectors, geometry }: Grid,
  use: UseSums,
): void {
  const wasm = likelihoodWasm();
  const { cellOf, moments } = layCells(source, annulusOf, annuli.count, sectors);
  wasm.kernels.describeCells(moments, annuli.count, sectors, source.step, geometry.address);
  const [pixels, cells] = [valueCountOf(source.spectra.radius), (annuli.count + 1) * sectors];
  if (patches.length === 1) {
    const sums = Rows.zeros(cells);
    wasm.kernels.sumCells(wasm.store(patches[0].power), cellOf, pixels, sums.address);
    use(sums, 0);
    return;
  }
  const [powers, together, apart] = [Rows.blank(4 * pixels), Rows.zeros(4 * cells), Rows.blank(4 * cells)];
  for (let first = 0; first < patches.length; first += 4) {
    const four = patches.slice(first, first + 4);
    for (const [lane, { power }] of four.entries()) powers.view().set(power, lane * pixels);
    wasm.kernels.sumCellsOfFour(powers.address, cellOf, pixels, annuli.count * sectors, together.address);
    wasm.kernels.splitFour(together.address, cells, apart.address);
    for (const lane of four.keys()) use(apart.part(lane * cells, cells), first + lane);
  }
}

/**
 * Each tile is first binned into annuli of half the width, which are then moved. Spots and excluded bands lie at the same
 * frequency in every tile, so they are left out before that.
 */
function sumStraightened(
  source: Source,
  { tiles, ctf, offsets }: Straightening,
  { width, narrowest }: Resolution,
  { annuli, sectors, geometry }: Grid,
  use: UseSums,
): void {
  const wasm = likelihoodWasm();
  const { step, terms, band, excludedBands, spectra } = source;
  const measured = { ...band, high: Math.min(band.high, Math.SQRT2 * spectra.radius * step) };
  const fine = layAnnuli(measured, step, { width: (s) => width(s) / 2, narrowest: narrowest / 2, sectors });
  const fineOf = annulusTable(source, fine);
  for (const { low, high } of excludedBands) fineOf.fill(fine.count, placeOf(source, low), placeOf(source, high) + 1);
  const grid = { annuli: fine, sectors, geometry: Rows.zeros(fine.count * GEOMETRY_ROWS * sectors) };
  const termsAt = wasm.store(Float32Array.of(ctf.mean, ctf.cos, ctf.sin, terms.spherical / terms.defocus));
  const from = [grid.geometry.address, fine.count, sectors, termsAt] as const;
  const [annulusOf, sums] = [annulusTable(source, annuli), Rows.zeros(annuli.count * sectors)];
  const table = [wasm.store(annulusOf), annulusOf.length, EDGES_PER_PIXEL / step, annuli.count] as const;
  sumPatches(source, tiles, fineOf, grid, ({ address }, tile) => {
    const { used, scale } = tiles[tile];
    wasm.kernels.addStraightened(
      address,
      ...from,
      offsets[tile],
      used,
      scale,
      ...table,
      sums.address,
      geometry.address,
    );
  });
  wasm.kernels.takeCentroids(geometry.address, annuli.count, sectors);
  use(sums, 0);
}

/** A frequency's place in a table of annuli. */
function placeOf({ step }: Source, s: number): number {
  return Math.round((EDGES_PER_PIXEL * s) / step);
}

/** The annulus at each radius out to the spectrum's corner, or their number where there is none. */
function annulusTable(source: Source, { count, edges }: Annuli): Uint16Array {
  const table = new Uint16Array(Math.ceil(EDGES_PER_PIXEL * Math.SQRT2 * strideOf(source.spectra.radius))).fill(count);
  for (let annulus = 0; annulus < count; annulus++)
    table.fill(annulus, placeOf(source, edges[annulus]), placeOf(source, edges[annulus + 1]));
  return table;
}

/** The addresses of each pixel's cell, and of the cells' moments. */
function layCells(
  source: Source,
  annulusOf: Uint16Array,
  annuli: number,
  sectors: number,
): Record<"cellOf" | "moments", number> {
  const wasm = likelihoodWasm();
  const { spectra, step, spots, gaps } = source;
  const { radius } = spectra;
  const sectorOf = new Uint16Array(ANGLE_STEPS + 1);
  for (let sector = 1; sector < sectors; sector++) {
    const angle = Math.PI * (sector / sectors - 0.5);
    const standIn = Math.sin(angle) / (Math.cos(angle) + Math.abs(Math.sin(angle)));
    sectorOf.fill(sector, Math.round(((standIn + 1) * ANGLE_STEPS) / 2));
  }
  const cellOf = wasm.allocate(4 * valueCountOf(radius));
  const moments = wasm.zeros(MOMENTS * (annuli + 1) * sectors);
  const [annuliAt, sectorsAt] = [wasm.store(annulusOf), wasm.store(sectorOf)];
  const stride = strideOf(radius);
  wasm.kernels.layCells(radius, stride, gaps.x, gaps.y, annuliAt, annuli, sectorsAt, sectors, cellOf, moments);
  for (const spot of spots) {
    const [x, y] = [Math.round(spot.sx / step), Math.round(spot.sy / step)];
    for (const [across, down] of spotBoxes(spot, source))
      wasm.kernels.maskBox(x, y, across, down, radius, stride, annuli * sectors, cellOf, moments);
  }
  return { cellOf, moments };
}

function writeAnnulusPowers(annulusPowers: Float64Array, powers: Float32Array, { geometry, sectors }: Grid): void {
  const counts = geometry.view();
  for (let annulus = 0; annulus < annulusPowers.length; annulus++) {
    let count = 0;
    for (let sector = 0; sector < sectors; sector++) {
      annulusPowers[annulus] += powers[annulus * sectors + sector];
      count += counts[annulus * GEOMETRY_ROWS * sectors + sector];
    }
    annulusPowers[annulus] /= count;
  }
}
