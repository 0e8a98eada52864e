/** Small tilt series, laid out in the ways whose geometry is hardest to get right. Their handedness is +1. */
import { utimesSync } from "node:fs";
import { encodeMrc } from "../../src/formats/mrc/write.js";
import { drawSeries, OPTICS, TRUTH } from "../tilt-series.js";

export const ANGLES = [-40, -20, 0, 20, 40];
/** The sections in the order of their exposure, and the dose before each section. */
export const EXPOSED = [2, 3, 1, 4, 0];
export const DOSES = [12, 6, 0, 3, 9];
export const SERIES_FLAGS = ["--voltage", OPTICS.voltage, "--cs", OPTICS.cs, "--threads", 1, "--no-diagnostics"];

export function mdocOf(dose = 3) {
  const sections = EXPOSED.map(
    (at, z) =>
      `[ZValue = ${z}]\nTiltAngle = ${ANGLES[at]}\nExposureDose = ${dose}\nSubFramePath = tilt${at}.mrc\nDateTime = 06-Jun-23  10:1${z}:00\n`,
  );
  return `[T = Tilt axis angle = ${TRUTH.axisAngle}]\n${sections.join("")}`;
}

/** Each `seed` gives other noise, and so another series. */
export const tiltImages = (seed) =>
  drawSeries(TRUTH, (at) => ({ signal: 150, width: 384, height: 384, seed: 10 * seed + at }), ANGLES).map(
    ({ image }) => image,
  );
export const tiltStack = (seed) => encodeMrc(tiltImages(seed), OPTICS);

/** The inputs of the folder series-0.2.0. */
export function writeStoredInputs(project) {
  const files = {
    "plain.mrc": tiltStack(1),
    "plain.mdoc": mdocOf(),
    "plain.rawtlt": ANGLES.join("\n"),
    "negated.mrc": tiltStack(2),
    "negated.mdoc": mdocOf(),
    "negated.tlt": ANGLES.map((angle) => -angle).join("\n"),
    "bare.mrc": tiltStack(3),
    "bare.rawtlt": ANGLES.join("\n"),
    "numbered.mrc": tiltStack(4),
    "numbered.rawtlt": ANGLES.map((angle, at) => `${at + 1} ${angle}`).join("\n"),
    "files.mdoc": mdocOf(),
    ...Object.fromEntries(tiltImages(5).map((image, at) => [`frames/tilt${at}.mrc`, encodeMrc([image], OPTICS)])),
  };
  for (const [name, content] of Object.entries(files)) {
    project.write(`s/${name}`, content);
    utimesSync(project.at(`s/${name}`), 1.7e9, 1.7e9);
  }
}
