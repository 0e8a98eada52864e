/** Measures an image: cleans it, and returns its spectra as plain data. Each frame of a movie is asked for once. */
import { fourierWasm } from "../numerics/fft.js";
import type { Frames } from "../numerics/image.js";
import { type Image, type RowSource, toRowSource } from "../numerics/image.js";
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
import { patchLayout } from "./windows/patches.js";
import { smoothingFor, tileLayout } from "./windows/tiles.js";

export interface MeasureRequest extends Pick<FitOptions, "estimator" | "blockSize" | "tapers"> {
  /** Å */
  readonly pixelSize: number;
  /** The highest frequency wanted, in 1/Å */
  readonly highest: number;
  /** What is wanted beside the whole image's spectrum */
  readonly quarters?: boolean;
  readonly patches?: boolean;
  /** In Å, where the defocus and the tilt are roughly known */
  readonly patchSide?: number;
  /** Whether the rings are strong enough for patches to show them beyond 3 Å */
  readonly hasFineRings?: boolean;
  /** The patches themselves, in place of the usual ones */
  readonly patchLayout?: BlockLayout;
  /** Patches that were measured in the same way and are no longer needed. Their memory is used again */
  readonly spent?: Spectra;
}

/** Cleaning takes out all that is coarser than a cell, so a cell is wider than the coarsest spacing fitted. */
const CELL_ANGSTROMS = 64;
const SMALLEST_CELL = 24;
const LARGEST_CELL = 160;
/** Smoothing that keeps this lag loses a twentieth of what 3.7 Å rings tell at 3 µm, and leaves a quarter of the pixels. */
const LONGEST_LAG = { angstroms: 550, pixels: 500 } as const;
/** In 1/Å. Patches cost time and memory for every frequency, and a tilt of 30° smears away all beyond the second. */
const HIGHEST_IN_PATCHES = { usual: 1 / 3, fine: 1 / 2.3 } as const;
/** In 1/Å and Å. A tilt that matters shows in the first twenty rings, whose lags are shorter than this up to 6 µm. */
const HIGHEST_IN_QUARTERS = 1 / 4;
const LONGEST_LAG_IN_QUARTERS = 300;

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

export function measure(frames: Frames, request: MeasureRequest): Measurement {
  const { pixelSize, highest } = request;
  const blocks = wholeLayout(frames, request);
  const layout = blocks ?? tileLayout(frames, pixelSize);
  const radius = radiusFor(layout, highest, pixelSize);
  // The tiles of a full-size micrograph serve as its quarters, and so those need no transform of their own.
  const tilesServe = !blocks && Math.min(layout.x.origins.length, layout.y.origins.length) > 1;
  const quarters = request.quarters ? quarterSums(frames, request, tilesServe) : undefined;
  const patches = request.patches ? patchSums(frames, request) : undefined;
  const longestLag = blocks ? Infinity : Math.max(LONGEST_LAG.angstroms / pixelSize, LONGEST_LAG.pixels);
  const smoothing = smoothingFor(layout, "sum", longestLag);
  return fourierWasm().scope(() => {
    const whole = new PowerSum(layout.size, radius, smoothing);
    const image = sweepFrames(frames, pixelSize, (source, cleaning, weight) => {
      if (!(quarters && tilesServe))
        addPeriodograms([whole], source, { layout, cleaning, centresBlocks: false, weight });
      quarters?.add(source, cleaning, weight, tilesServe ? whole : undefined);
      patches?.add(source, cleaning, weight);
    });
    return {
      whole: onePatch(whole.toHalfPlane(), smoothing.response),
      image,
      quarters: quarters?.toSpectra(image),
      patches: patches?.toSpectra(image),
    };
  });
}

/** The patches alone, for an image whose other spectra have called for them. */
export function measurePatches(frames: Frames, request: MeasureRequest): Spectra {
  const sums = patchSums(frames, request);
  return sums.toSpectra(sweepFrames(frames, request.pixelSize, sums.add.bind(sums)));
}

function patchSums(
  frames: Frames,
  { pixelSize, highest, patchSide, hasFineRings, patchLayout: given, spent }: MeasureRequest,
): BlockSums {
  const layout = given ?? patchLayout(frames, pixelSize, patchSide);
  return new BlockSums(
    layout,
    radiusFor(layout, Math.min(highest, HIGHEST_IN_PATCHES[hasFineRings ? "fine" : "usual"]), pixelSize),
    smoothingFor(layout, "each"),
    spent,
  );
}

function quarterSums(frames: Frames, { pixelSize, highest }: MeasureRequest, areTiles: boolean): BlockSums {
  const layout = tileLayout(frames, pixelSize, areTiles ? 1 : 2);
  const radius = radiusFor(layout, Math.min(highest, HIGHEST_IN_QUARTERS), pixelSize);
  return new BlockSums(layout, radius, smoothingFor(layout, "each", LONGEST_LAG_IN_QUARTERS / pixelSize));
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
  return { width: frames.width, height: frames.height, thumbnail, usedArea };
}
