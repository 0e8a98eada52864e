/** A sidecar's pixel size, for an image of another size than the one that the sidecar describes. */
import type { ImageFile, Sidecar } from "../formats/image-file.js";

/** SerialEM and IMOD trim or pad each side by up to a few per cent, so that it suits a binning or an FFT. */
const TRIMMING = 1.06;
/** The ratios of pixel sizes that cameras and programs offer as binnings. */
const BINNINGS = [1, 2, 3, 4, 6, 8, 12, 16];
const USUAL_RATIOS = [...BINNINGS, ...BINNINGS.map((binning) => 1 / binning)];
/** An image that was both cropped and binned is taken to be binned by no more than this. */
const MOST_BINNING_OF_A_CROP = 4;

const isNear = (a: number, b: number): boolean => Math.max(a, b) <= TRIMMING * Math.min(a, b);

/** By how much the image's pixels are larger, if it shows the same field as the sidecar's image. */
function ratioOfSameField(stated: readonly number[], sides: readonly number[]): number | undefined {
  const ratios = stated.map((side, at) => side / sides[at]);
  const usual = USUAL_RATIOS.find((usual) => ratios.every((ratio) => isNear(ratio, usual)));
  // Cropping in Fourier space gives any ratio, and keeps the shape to within the rounding of the sides.
  return usual ?? (Math.abs(stated[1] / ratios[0] - sides[1]) <= 2 ? ratios[0] : undefined);
}

/**
 * The pixel sizes that the image may have, with the likeliest first. A smaller image may have been binned, cropped or
 * both. A larger one of another shape has none, since its pixels could be finer by any factor.
 */
export function pixelSizesFor({ optics, size }: Sidecar, image: Pick<ImageFile, "width" | "height">): number[] {
  const { pixelSize } = optics;
  if (!pixelSize || !size) return pixelSize ? [pixelSize] : [];
  // Frames are often stored turned by a quarter.
  const [stated, sides] = [size, [image.width, image.height]].map((pair) => [Math.max(...pair), Math.min(...pair)]);
  const ofCrops = BINNINGS.filter(
    (binning) =>
      binning <= MOST_BINNING_OF_A_CROP && sides.every((side, at) => binning * side <= TRIMMING * stated[at]),
  );
  const ratios = new Set([ratioOfSameField(stated, sides) ?? [], ofCrops].flat());
  return [...ratios].map((ratio) => pixelSize * ratio);
}
