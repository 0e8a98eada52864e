/** The scenes and series whose results are pinned. Between them, they take every way through the estimator. */
import { DEPARTURES } from "../../bench/departure-scenes.js";
import { estimate } from "../../src/estimate.js";
import { estimateSeries } from "../../src/estimate-series.js";
import { simulateMovie } from "../../src/simulate/micrograph.js";
import { TYPICAL_DIRT } from "../../src/simulate/scene.js";
import { drawSeries, OPTICS, TRUTH } from "../tilt-series.js";
import { CLEAR, fitScene, opticsOf } from "./scenes.js";

const at = (defocus, astigmatism = 400) => ({
  defocusU: defocus + astigmatism / 2,
  defocusV: defocus - astigmatism / 2,
});
const micrograph = (scene, options) => () => fitScene({ ...CLEAR, ...scene }, options);

const movie = (scene, options) => () => {
  const whole = { ...CLEAR, width: 384, frames: 8, detectorResponse: 1, ...scene };
  return estimate({ movie: simulateMovie(whole) }, { ...opticsOf(whole), ...options });
};

const STAGE_TILTS = [-48, -32, -16, 0, 16, 32, 48];
const SMALL = { width: 384, height: 384, signal: 90 };

const series =
  (change = () => ({}), options = {}, truth = {}) =>
  () => {
    const drawn = drawSeries({ ...TRUTH, ...truth }, (index) => ({ ...SMALL, ...change(index) }), STAGE_TILTS);
    const tilts = drawn.map(({ image, stageTilt }) => ({ image, stageTilt }));
    return estimateSeries(tilts, { ...OPTICS, axisAngle: TRUTH.axisAngle, ...options });
  };

export const PINNED_CASES = {
  clear: micrograph({}),
  faint: micrograph({ signal: 1.3, seed: 2 }),
  "barely visible": micrograph({ signal: 0.9, seed: 3 }),
  "empty hole": micrograph({ signal: 0 }),
  "near focus": micrograph(at(2500, 100)),
  "far from focus": micrograph({ ...at(60_000), pixelSize: 2.5 }),
  overfocus: micrograph(at(-9000)),
  astigmatic: micrograph(at(15_000, 5000)),
  "bare ice": micrograph({ ...at(25_000), width: 768, crowding: 0, water: 4, signal: 1 }),
  "phase plate": micrograph({ ...at(6000), phaseShift: 70 }, { fitPhaseShift: true }),
  "unstated phase plate": micrograph({ ...at(6000), phaseShift: 70 }),
  "wrong pixel size": micrograph({}, { pixelSize: 1.45 }),
  "narrow range": micrograph({}, { defocusMin: 16_000, defocusMax: 20_000 }),
  "known astigmatism": micrograph({ signal: 1 }, { astigmatismPrior: { astigmatism: 800, angle: 30, sigma: 50 } }),
  thick: micrograph({ thickness: 1200, signal: 12 }),
  "two faces": micrograph({ thickness: 1500, faces: true, water: 0, signal: 12 }),
  drifted: micrograph({ drift: 12, driftAngle: 60 }),
  "faint and drifted": micrograph({ drift: 40, driftAngle: -20, signal: 10 }),
  tilted: micrograph({ width: 768, pixelSize: 2, tilt: 35, tiltAxis: 50 }),
  "slightly tilted": micrograph({ width: 768, pixelSize: 2, tilt: 6, tiltAxis: 200 }, { fitTilt: true }),
  "known tilt": micrograph({ pixelSize: 2, tilt: 30, tiltAxis: 10 }, { tilt: 30, tiltAxis: 10 }),
  bent: micrograph({ width: 768, pixelSize: 2, bend: 900 }, { fitLocal: true }),
  dirty: micrograph({ width: 768, dirt: TYPICAL_DIRT }),
  icy: micrograph({ dirt: { iceRings: 3, braggSpots: 4 } }),
  "low-pass filter": micrograph(DEPARTURES["low-pass filter"]),
  "median filter": micrograph(DEPARTURES["median filter"]),
  "protein lattice": micrograph(DEPARTURES["protein lattice"]),
  "support film": micrograph(DEPARTURES["support film"]),
  "by correlation": micrograph({}, { method: "correlation" }),
  "by zero crossings": micrograph({ signal: 30 }, { method: "zero-crossings", blockSize: 256 }),
  movie: movie({ drift: 10, signal: 12 }),
  "movie of water": movie({ crowding: 0, water: 6, signal: 2 }),
  series: series(),
  "series of the other hand": series(undefined, {}, { handedness: -1 }),
  "series without an axis": series(undefined, { axisAngle: undefined }),
  "faint series": series(() => ({ signal: 8 })),
  "thick series": series(() => ({ signal: 200 }), {}, { thickness: 2000 }),
  "series with a blocked tilt": series((index) => (index === 1 ? { signal: 0 } : {})),
  "series with a phase plate": series((index) => ({ ...at(12_000), phaseShift: 50 + 4 * index }), {
    fitPhaseShift: true,
  }),
  "series with a wrong pixel size": series(() => ({ pixelSize: 2, signal: 300 }), { pixelSize: 2.8 }),
};

const PINNED_NUMBERS = `defocusU defocusV defocusAngle defocusSigma phaseShift tilt thickness drift fitResolution
  significance motionTotal handedness pretilt`.split(/\s+/);

/** A result as one line, or one for a series and one for each of its tilts. */
export function linesOf(name, result) {
  const codes = [...result.reasons, ...result.warnings].map(({ code }) => code);
  const numbers = PINNED_NUMBERS.flatMap((key) => (key in result ? `${key}=${result[key].toFixed(1)}` : []));
  const tilts = (result.tilts ?? []).flatMap((tilt) => linesOf(`  ${tilt.stageTilt}°`, tilt));
  return [[`${name}:`, result.status, ...codes, ...numbers].join(" "), ...tilts];
}
