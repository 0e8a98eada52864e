/** A specimen close to a stronger film is named, and nothing else that bends or fades the rings passes for one. */
import { expect, it } from "vitest";
import { codesOf, fitScene, meanDefocus } from "./scenes.js";

const SCENE = { width: 768, thickness: 200 };
const at = (defocus) => ({ defocusU: defocus + 200, defocusV: defocus - 200 });

it.each([
  { ratio: 3, gap: -1200, defocus: 20_000, pixelSize: 1.4 },
  { ratio: 6, gap: 1000, defocus: 15_000, pixelSize: 1.1 },
  { ratio: 6, gap: -3000, defocus: 9000, pixelSize: 1.2 },
  { ratio: 10, gap: 2000, defocus: 25_000, pixelSize: 1.8, voltage: 200 },
  { ratio: 15, gap: -1700, defocus: 12_000, pixelSize: 0.9, width: 1280 },
  { ratio: 10, gap: 6000, defocus: 14_000, pixelSize: 1.2 },
  { ratio: 2, gap: 2500, defocus: 16_000, pixelSize: 1.3, material: "carbon" },
])("a film $gap Å away with $ratio times the signal is suspect, with both defoci", (row) => {
  const { ratio, gap, defocus, material = "ice", ...optics } = row;
  const secondLayer = { material, defocusOffset: gap, signal: 6 * ratio };
  const { status, reasons } = fitScene({ ...SCENE, ...at(defocus), ...optics, signal: 6, secondLayer });
  expect([status, ...codesOf(reasons)]).toEqual(["suspect", "unexplained-rings"]);
  const [specimen, film] = reasons[0].message.match(/\d+(?= Å)/g).map(Number);
  expect(Math.abs(specimen - defocus)).toBeLessThan(150);
  expect(Math.abs(film - defocus - gap)).toBeLessThan(50);
});

it.each([
  ["a film alone", { signal: 0, secondLayer: { material: "carbon", defocusOffset: 0, signal: 20 } }, {}],
  ["a film that touches the specimen", { secondLayer: { material: "ice", defocusOffset: 300, signal: 10 } }, {}],
  ["a thick specimen", { thickness: 2000 }, {}],
  ["particles in the ice's two faces", { thickness: 900, faces: true }, {}],
  ["a slight tilt", { tilt: 8, tiltAxis: 40, pixelSize: 2 }, {}],
  ["a Cs that is a fifth too high", {}, { cs: 3.2 }],
  ["an amplitude contrast that is too low", { amplitudeContrast: 0.2 }, { amplitudeContrast: 0.07 }],
])("strong rings are ok with %s", (_, change, options) => {
  const result = fitScene({ ...SCENE, ...at(15_000), signal: 60, ...change }, options);
  expect(result.reasons).toEqual([]);
  expect(Math.abs(meanDefocus(result) - 15_000)).toBeLessThan(100);
});
