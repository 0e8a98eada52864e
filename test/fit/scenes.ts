/** Simulated scenes, their fits, and how far each fit lies from the truth. */
import { expect } from "vitest";
import { defocusDistance } from "../../src/ctf/model.js";
import { estimate } from "../../src/estimate.js";
import { simulateMicrograph } from "../../src/simulate/micrograph.js";
import { completeScene } from "../../src/simulate/scene.js";

/** Small, and so rich in signal that it is fitted as well as an ordinary full-size micrograph. */
export const CLEAR = { width: 512, signal: 6, defocusU: 15_400, defocusV: 14_600, defocusAngle: 30 };

export function opticsOf(scene) {
  const { pixelSize, voltage, cs, amplitudeContrast } = completeScene(scene);
  return { pixelSize, voltage, cs, amplitudeContrast };
}

export const fitScene = (scene, options = {}) =>
  estimate(simulateMicrograph(scene), { ...opticsOf(scene), ...options });
export const errorOf = (result, scene) => defocusDistance(result, completeScene(scene));
export const codesOf = (findings) => findings.map(({ code }) => code);
export const meanDefocus = ({ defocusU, defocusV }) => (defocusU + defocusV) / 2;
export const rms = (values) => Math.sqrt(values.reduce((sum, value) => sum + value * value, 0) / values.length);
export const seeds = (count) => Array.from({ length: count }, (_, index) => index + 1);
export const mapPixels = (image, change) => ({ ...image, data: image.data.map(change) });

/** An image of the given size, whose pixel (x, y) is the one of `image` that `from` names. */
export function moved(image, width, height, from) {
  const data = image.data.map((_, i) => {
    const [x, y] = from(i % width, Math.floor(i / width));
    return image.data[y * image.width + x];
  });
  return { width, height, data };
}

export const transposed = (image) => moved(image, image.height, image.width, (x, y) => [y, x]);

/** The standard error of `errorOf`, by the result's own error bars. */
export const sigmaOf = ({ defocusSigma, astigmatismSigma }) => Math.hypot(defocusSigma, astigmatismSigma / 2);

/** The fit is `ok`, within `most` Å of the truth, and within four of its own error bars. */
export function expectRight(result, scene, most = 150) {
  expect(result.reasons).toEqual([]);
  expect(result.status).toBe("ok");
  expect(errorOf(result, scene)).toBeLessThan(Math.min(most, 4 * sigmaOf(result)));
}

export function expectFinite(result) {
  for (const [name, value] of Object.entries(result)) {
    if (typeof value === "number") expect(Number.isFinite(value), `${name} is ${value}`).toBe(true);
  }
  expect(JSON.stringify([result.reasons, result.warnings])).not.toMatch(/NaN|Infinity|undefined/);
}
