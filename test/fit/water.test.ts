import { expect, it } from "vitest";
import { estimate } from "../../src/estimate.js";
import { simulateMovie } from "../../src/simulate/micrograph.js";
import { codesOf, expectRight, fitScene, meanDefocus, opticsOf, seeds } from "./scenes.js";

/** Rings that show only in water's band, as on bare ice or in a single frame. */
const WATERY = { width: 768, pixelSize: 1.2, signal: 0.2, water: 80, thickness: 250, bFactor: 20 };

it.each([
  { voltage: 300, defocusU: 34_000, defocusV: 33_600 },
  { voltage: 300, defocusU: 45_000, defocusV: 44_800 },
  { voltage: 200, defocusU: 29_500, defocusV: 29_000 },
  { voltage: 120, defocusU: 22_000, defocusV: 21_700 },
])("water's band alone gives a defocus of $defocusU Å at $voltage kV", (focus) => {
  const scene = { ...WATERY, ...focus };
  expectRight(fitScene(scene), scene, 80);
});

it("a fit to water's band does not slip by half a ring, to match inverted ones", () => {
  const focus = { defocusU: 15_000, defocusV: 14_700 };
  for (const seed of seeds(4)) {
    const scene = { ...focus, width: 1024, pixelSize: 1.2, signal: 0.1, water: 60, thickness: 300, seed };
    expectRight(fitScene(scene, { fitTilt: false }), scene, 80);
  }
});

/** The verdict names two defoci half a ring apart, and one of them is the truth. */
function expectTwoAnswers({ status, reasons }, scene) {
  expect([status, ...codesOf(reasons)]).toEqual(["suspect", "ambiguous"]);
  const [first, second] = reasons[0].message.match(/\d+/g).map(Number);
  expect(Math.abs(Math.abs(first - second) - 350)).toBeLessThan(100);
  expect(Math.min(...[first, second].map((defocus) => Math.abs(defocus - meanDefocus(scene))))).toBeLessThan(80);
}

it.each([
  { defocusU: 31_690, defocusV: 31_390, thickness: 173, signal: 0.074, water: 109, seed: 11 },
  { defocusU: 10_926, defocusV: 10_626, thickness: 978, signal: 0.215, water: 125, seed: 24 },
])("faint water $thickness Å thick, whose rings may or may not be inverted, gives both defoci", (specimen) => {
  const scene = { width: 768, ...specimen };
  expectTwoAnswers(fitScene(scene, { fitTilt: false }), scene);
});

it("a movie of water gives both defoci of its groups, where its sum shows no rings", () => {
  const focus = { defocusU: 13_900, defocusV: 13_600, defocusAngle: 40 };
  const exposure = { frames: 12, damage: true, drift: 4, burst: 8, driftAngle: 40 };
  const scene = { ...focus, ...exposure, width: 768, thickness: 300, signal: 0.5, water: 80, seed: 8 };
  expectTwoAnswers(estimate({ movie: simulateMovie(scene) }, opticsOf(scene)), scene);
});
