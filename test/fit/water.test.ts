import { it } from "vitest";
import { expectRight, fitScene, seeds } from "./scenes.js";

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
