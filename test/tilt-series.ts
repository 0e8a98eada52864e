/** Small tilt series with strong rings. Their planes come from the formulas in docs/tomography.md, not from the product. */
import { simulateMicrograph } from "../src/simulate/micrograph.js";

export const OPTICS = { pixelSize: 3, voltage: 200, cs: 2.0, amplitudeContrast: 0.07 };
export const STAGE_TILTS = [-50, -40, -30, -20, -10, 0, 10, 20, 30, 40, 50];
export const TRUTH = { axisAngle: 78, handedness: 1, pretilt: 9, pitch: -5, thickness: 0 };

const RADIANS = Math.PI / 180;

/** At +1, the defocus falls towards (cos ψ, sin ψ) as the stage tilts up; a pitch raises it along the axis. */
export function planeAt({ axisAngle, handedness, pretilt, pitch }, stageTilt) {
  const across = handedness * Math.tan((stageTilt + pretilt) * RADIANS);
  const along = Math.tan(pitch * RADIANS) / Math.cos((stageTilt + pretilt) * RADIANS);
  const tiltAxis = axisAngle + 90 - Math.atan2(along, across) / RADIANS;
  return { tilt: Math.atan(Math.hypot(across, along)) / RADIANS, tiltAxis };
}

/** `change` gives what differs in each tilt's scene. The fourth tilt's defocus jumps. */
export function drawSeries(truth = TRUTH, change = (_index) => ({}), stageTilts = STAGE_TILTS) {
  return stageTilts.map((stageTilt, index) => {
    const defocus = 32_000 + 700 * Math.sin(5 * index) + (index === 3 ? 7000 : 0);
    const plane = planeAt(truth, stageTilt);
    const scene = {
      ...OPTICS,
      ...plane,
      width: 640,
      height: 512,
      seed: 100 + index,
      dose: 3,
      signal: 40,
      defocusU: defocus + 400,
      defocusV: defocus - 400,
      defocusAngle: 25,
      thickness: truth.thickness / Math.cos(plane.tilt * RADIANS),
      ...change(index),
    };
    return { stageTilt, scene, image: simulateMicrograph(scene) };
  });
}

/** The same series under a parallel layer, `height` Å further from focus along the normal. `signalAt` gives its power. */
export function underLayer(drawn, height, signalAt) {
  return drawn.map(({ stageTilt, scene, image }, index) => {
    const further = height / Math.cos(scene.tilt * RADIANS);
    const [defocusU, defocusV] = [scene.defocusU + further, scene.defocusV + further];
    const layer = simulateMicrograph({ ...scene, defocusU, defocusV, signal: signalAt(index), seed: scene.seed + 500 });
    return {
      stageTilt,
      scene,
      image: { ...image, data: Float32Array.from(image.data, (value, at) => value + layer.data[at]) },
    };
  });
}

export const meanDefocus = ({ defocusU, defocusV }) => (defocusU + defocusV) / 2;
export const codesOf = (findings) => findings.map(({ code }) => code);
