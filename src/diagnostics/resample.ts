import type { Image } from "../numerics/image.js";
import { drawnImage } from "./kernels.js";

/** Interpolates linearly where it enlarges, and averages where it shrinks. */
export function resample(image: Image, width: number, height: number): Image {
  if (image.width === width && image.height === height) return image;
  return drawnImage(width, height, (wasm, to) => {
    const halfway = wasm.allocate(4 * width * image.height);
    wasm.kernels.stretchAndTranspose(wasm.store(image.data), image.width, image.height, width, halfway);
    wasm.kernels.stretchAndTranspose(halfway, image.height, width, height, to);
  });
}
