/** What the camera does to the electrons that it counts. */
import { fastLength, fft2d } from "../numerics/fft.js";
import { blankImage, type Image } from "../numerics/image.js";
import { completeScene, type FullScene, randomFor, type Scene } from "./scene.js";

/** The factor on amplitudes, at a frequency whose square is given in cycles² per pixel². */
export function responseAt(detectorResponse: number, squared: number): number {
  return detectorResponse ** (4 * squared);
}

/** `level` is about the image's mean, which pads it to a fast size. */
export function applyResponse(image: Image, detectorResponse: number, level: number): void {
  if (detectorResponse === 1) return;
  const [width, height] = [fastLength(image.width), fastLength(image.height)];
  const [re, im] = [new Float32Array(width * height).fill(level), new Float32Array(width * height)];
  for (let y = 0; y < image.height; y++) re.set(image.data.subarray(y * image.width, (y + 1) * image.width), y * width);
  fft2d(re, im, width, height, "forward");
  // A Gaussian is the product of its profiles along the two axes.
  const profile = (length: number): Float32Array =>
    new Float32Array(length).map((_, k) => responseAt(detectorResponse, (Math.min(k, length - k) / length) ** 2));
  const [across, down] = [profile(width), profile(height)];
  for (let y = 0, i = 0; y < height; y++) {
    for (let x = 0; x < width; x++, i++) {
      re[i] *= across[x] * down[y];
      im[i] *= across[x] * down[y];
    }
  }
  fft2d(re, im, width, height, "inverse");
  for (let y = 0; y < image.height; y++)
    image.data.set(re.subarray(y * width, y * width + image.width), y * image.width);
}

/** The same pixels and columns are bad in every frame. Bad columns are dead and bright by turns. */
export function addDefects({ width, height, data }: Image, scene: FullScene, level: number): void {
  const { hotPixels = 0, deadPixels = 0, badColumns = 0 } = scene.dirt;
  const random = randomFor(scene, "defects");
  for (let i = 0; i < badColumns; i++) {
    for (let at = random.index(width); at < width * height; at += width) data[at] *= i % 2 === 0 ? 0 : 2;
  }
  for (let i = 0; i < hotPixels; i++) data[random.index(data.length)] = Math.ceil(level * random.between(10, 60));
  for (let i = 0; i < deadPixels; i++) data[random.index(data.length)] = 0;
}

/** The factors that correct a camera whose pixels and columns differ in sensitivity by `spread` of the mean. */
export function simulateGain(scene: Scene, spread: number = 0.05): Image {
  const full = completeScene(scene);
  const random = randomFor(full, "gain");
  const gain = blankImage(full.width, full.height);
  const columns = new Float32Array(gain.width).map(() => random.normal());
  for (let i = 0; i < gain.data.length; i++) {
    gain.data[i] = Math.exp(spread * (0.96 * random.normal() + 0.28 * columns[i % gain.width]));
  }
  return gain;
}
