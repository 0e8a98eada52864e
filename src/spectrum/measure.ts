/** Measures an image: cleans it, and returns its spectra as plain data. Each frame of a movie is asked for once. */
import { fourierWasm } from "../numerics/fft.js";
import { type Frames, type Image, type Pixels, type RowSource, toRowSource } from "../numerics/image.js";
import { clamp } from "../numerics/statistics.js";
import type { FitOptions } from "../options.js";
import type { Cleaning } from "./clean/cleaning.js";
import { planCleaning } from "./clean/contamination.js";
import { surveyImage } from "./clean/survey.js";
import { type ImageSummary, type Measurement, onePatch, type Spectra } from "./spectra.js";
import { BlockSums } from "./transform/block-sums.js";
import { addPeriodograms } from "./transform/periodograms.js";
import { PowerSum } from "./transform/power-sum.js";
import { type BlockLayout, paperLayout } from "./windows/blocks.js";
import { type PatchRequest, patchLayout } from "./windows/patches.js";
import { smoothingFor, tilingOf } from "./windows/tiles.js";
import { tiltPatchLayout } from "./windows/tilt-patches.js";

export interface MeasureRequest extends Pick<FitOptions, "estimator" | "blockSize" | "tapers"> {
  /** Å */
  readonly pixelSize: number;
  /** The highest frequency wanted, in 1/Å */
  readonly highest: number;
}

/** Cleaning takes out all that is coarser than a cell, so a cell is wider than the coarsest spacing fitted. */
const CELL_ANGSTROMS = 64;
const SMALLEST_CELL = 24;
const LARGEST_CELL = 160;
/** Smoothing that keeps this lag loses a twentieth of what 3.7 Å rings tell at 3 µm, and leaves a quarter of the pixels. */
const LONGEST_LAG = { angstroms: 550, pixels: 500 } as const;
/** In each tile, it loses a twentieth of that at 3 µm. In Å, and in pixels. */
const LONGEST_LAG_IN_TILES = 250;

/** In pixels. */
export function cellSideFor(pixelSize: number): number {
  return Math.round(clamp(CELL_ANGSTROMS / pixelSize, SMALLEST_CELL, LARGEST_CELL));
}

function radiusFor({ size }: BlockLayout, highest: number, pixelSize: number): number {
  return Math.min(Math.ceil(highest * size * pixelSize), size / 2);
}

/** An estimator, block size or number of tapers asks for the paper's own blocks instead of large tiles. */
function wholeLayout(frames: Frames, request: MeasureRequest): BlockLayout | undefined {
  if ((request.estimator ?? request.blockSize ?? request.tapers) === undefined) return undefined;
  return paperLayout(frames, { ...request, blockSize: Number(request.blockSize) || undefined });
}

/** `spent` tiles are no longer needed, and their memory is used again. */
export function measure(frames: Frames, request: MeasureRequest, spent?: Spectra): Measurement {
  const { pixelSize, highest } = request;
  const tiling = tilingOf(frames, pixelSize);
  const blocks = wholeLayout(frames, request);
  const layout = blocks ?? tiling.whole;
  const isShared = tiling.tiles === "the same" && !blocks;
  const ofTiles = tiling.tiles === "the same" ? tiling.whole : tiling.tiles;
  const longestLag = blocks ? Infinity : Math.max(LONGEST_LAG.angstroms / pixelSize, LONGEST_LAG.pixels);
  const smoothing = smoothingFor(layout, "sum", longestLag);
  const lagInTiles = LONGEST_LAG_IN_TILES / Math.min(pixelSize, 1);
  const tiles = ofTiles === "none" ? undefined : blockSums(ofTiles, request, lagInTiles, spent);
  return fourierWasm().scope(() => {
    const whole = new PowerSum(layout.size, radiusFor(layout, highest, pixelSize), smoothing);
    const image = sweepFrames(frames, pixelSize, (source, cleaning, weight) => {
      if (!isShared) addPeriodograms(() => [whole], source, { layout, cleaning, centresBlocks: false, weight });
      tiles?.add(source, cleaning, weight, isShared ? whole : undefined);
    });
    return { whole: onePatch(whole.toHalfPlane(), smoothing.response), image, tiles: tiles?.toSpectra(image) };
  });
}

/** The patches of one image of a tilt series. The memory of those that are `spent` is used again. */
export function measureTilt(frames: Frames, request: MeasureRequest, spent?: Spectra): Spectra {
  const sums = blockSums(tiltPatchLayout(frames, request.pixelSize), request, Infinity, spent);
  return sums.toSpectra(sweepFrames(frames, request.pixelSize, sums.add.bind(sums)));
}

/** Measures a steep micrograph again, cleaned as it was the first time. */
export function measurePatches(pixels: Pixels, image: ImageSummary, pixelSize: number, wanted: PatchRequest): Spectra {
  const layout = patchLayout(image, pixelSize, wanted.side);
  const sums = blockSums(layout, { pixelSize, highest: wanted.highest }, wanted.longestLag / pixelSize);
  sums.add(toRowSource(pixels), image.cleaning, 1);
  return sums.toSpectra(image);
}

/** `lag` is the longest that must stay resolved, in pixels. */
function blockSums(
  layout: BlockLayout,
  { pixelSize, highest }: MeasureRequest,
  lag: number,
  spent?: Spectra,
): BlockSums {
  return new BlockSums(layout, radiusFor(layout, highest, pixelSize), smoothingFor(layout, "each", lag), spent);
}

/** Hands `use` each frame with its cleaning, and with the weight that puts its power on the first frame's scale. */
function sweepFrames(
  frames: Frames,
  pixelSize: number,
  use: (source: RowSource, cleaning: Cleaning, weight: number) => void,
): ImageSummary {
  const sweepFrame = (index: number, first?: Cleaning): { cleaning: Cleaning; thumbnail: Image } => {
    const source = toRowSource(frames.frame(index));
    const survey = surveyImage(source, cellSideFor(pixelSize));
    const cleaning = planCleaning(survey);
    use(source, cleaning, ((first ?? cleaning).scale / cleaning.scale) ** 2);
    return { cleaning, thumbnail: survey.thumbnail };
  };
  const { cleaning: first, thumbnail } = sweepFrame(0);
  const used = first.weights.slice();
  for (let index = 1; index < frames.count; index++) {
    const { weights } = sweepFrame(index, first).cleaning;
    for (let i = 0; i < used.length; i++) used[i] += weights[i];
  }
  const grid = { width: first.xEdges.length - 1, height: first.yEdges.length - 1 };
  const usedArea = { ...grid, data: used.map((sum) => sum / frames.count) };
  return { width: frames.width, height: frames.height, thumbnail, usedArea, cleaning: first };
}
