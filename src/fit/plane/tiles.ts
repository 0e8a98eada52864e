/** The tiles of one image, weighed once by their noise. The quick evaluator needs no more to match any CTF and plane. */
import type { CtfParameters, Gradient } from "../../ctf/model.js";
import { mean } from "../../numerics/statistics.js";
import type { Patch } from "../../spectrum/spectra.js";
import { type StoredCells, toStored } from "../engine/cells.js";
import type { Limits } from "../model/prior.js";
import type { Problem } from "../solve/problem.js";
import { DEFOCUS_RATIO, type Sensitivities, sensitivitiesOf } from "./sensitivity.js";

/** The CTF at an image's centre, and how the defocus changes across it. */
export interface TiltModel {
  readonly ctf: CtfParameters;
  readonly gradient: Gradient;
}

export interface WeighedTiles {
  readonly cells: StoredCells;
  /** The cells times the inverse of their covariance. Their product with a pattern of rings is its score. */
  readonly weighed: Float32Array;
  readonly sensitivities: Sensitivities;
}

/** For rings with a defocus within these limits. */
export function weighTiles({ cells, filter, nullModel }: Problem, defocus: Limits): WeighedTiles {
  return {
    cells: toStored(cells),
    weighed: filter.weigh(cells.values, nullModel.noise).copy(),
    sensitivities: sensitivitiesOf(cells, { filter, noise: nullModel.noise }, defocus),
  };
}

/** The same tiles for rings near one defocus. Their problem's noise is the one that they were weighed by. */
export function tilesNear(tiles: WeighedTiles, { cells, filter, nullModel }: Problem, defocus: number): WeighedTiles {
  return { ...tiles, sensitivities: sensitivitiesOf(cells, { filter, noise: nullModel.noise }, around(defocus)) };
}

/** No fit on tiles moves the defocus further than this. */
export function around(defocus: number): Limits {
  return { least: defocus / DEFOCUS_RATIO, most: defocus * DEFOCUS_RATIO };
}

/** How much higher each tile's defocus is than the centre's, in Å. */
export function planeOffsets(tiles: readonly { x: number; y: number }[], gradient: Gradient): number[] {
  return tiles.map(({ x, y }) => gradient.x * x + gradient.y * y);
}

/** The root mean square distance of the tiles from the image's centre along one axis, in Å. */
export function spreadOf(tiles: readonly { x: number; y: number }[]): number {
  return Math.sqrt(mean(tiles.map(({ x, y }) => (x * x + y * y) / 2)));
}

/** Where the rings come from on average, in Å from the image's centre. */
export function centroidOf(tiles: readonly Patch[]): { x: number; y: number } {
  const total = tiles.reduce((sum, { used }) => sum + used, 0);
  const along = (axis: "x" | "y"): number => tiles.reduce((sum, tile) => sum + tile.used * tile[axis], 0) / total;
  return { x: along("x"), y: along("y") };
}
