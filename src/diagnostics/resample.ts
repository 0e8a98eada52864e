import { blankImage, type Image } from "../numerics/image.js";

/** Interpolates linearly where it enlarges, and averages where it shrinks. */
export function resample(image: Image, width: number, height: number): Image {
  if (image.width === width && image.height === height) return image;
  return stretchAndTranspose(stretchAndTranspose(image, width), height);
}

/** Gives each row `length` values, by a triangular filter as wide as the coarser of the two spacings. */
function stretchAndTranspose({ width, height, data }: Image, length: number): Image {
  const result = blankImage(height, length);
  const sums = result.data;
  const reach = Math.max(1, width / length);
  for (let i = 0; i < length; i++) {
    const centre = ((i + 0.5) * width) / length - 0.5;
    const first = Math.max(0, Math.floor(centre - reach) + 1);
    const last = Math.min(width - 1, Math.ceil(centre + reach) - 1);
    let total = 0;
    for (let x = first; x <= last; x++) total += reach - Math.abs(x - centre);
    for (let x = first; x <= last; x++) {
      const weight = (reach - Math.abs(x - centre)) / total;
      for (let y = 0; y < height; y++) sums[i * height + y] += weight * data[y * width + x];
    }
  }
  return result;
}
