import type { Image } from "./image.js";

/** Close to a Gaussian blur of variance `passes` / 2 square pixels: (1 2 1) / 4 each way, repeated. The edge stays. */
export function smoothed({ width, height, data }: Image, passes: number): Image {
  const result = data.slice();
  const across = data.slice();
  for (let pass = 0; pass < passes; pass++) {
    for (let row = 0; row < data.length; row += width) {
      for (let i = row + 1; i < row + width - 1; i++) across[i] = (result[i - 1] + 2 * result[i] + result[i + 1]) / 4;
    }
    for (let row = width; row < data.length - width; row += width) {
      for (let i = row + 1; i < row + width - 1; i++) {
        result[i] = (across[i - width] + 2 * across[i] + across[i + width]) / 4;
      }
    }
  }
  return { width, height, data: result };
}
