/** One small tilt series, and a folder in which to run the command on it. */
import { mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { expect } from "vitest";
import { encodeMrc } from "../../src/formats/mrc/write.js";
import { jsonLines, scratchFolders, thonfit } from "../commands.js";
import { readRecords } from "../star-files.js";
import { drawSeries, meanDefocus, OPTICS, TRUTH } from "../tilt-series.js";

const newFolder = scratchFolders();
export const ANGLES = [-45, -30, -15, 0, 20, 40];
/** The order in which they were taken. The image at −15° is blocked. */
export const ACQUIRED = [3, 4, 2, 5, 1, 0];
export const MICROSCOPE = ["--cs", OPTICS.cs, "--amplitude-contrast", OPTICS.amplitudeContrast, "--threads", 1];
export const FLAGS = [...MICROSCOPE, "--voltage", OPTICS.voltage, "--axis-angle", TRUTH.axisAngle];
export const drawn = drawSeries(TRUTH, (index) => ({ signal: index === 2 ? 0 : 80, width: 512 }), ANGLES);
export const stack = encodeMrc(
  drawn.map(({ image }) => image),
  OPTICS,
);

export function project(files) {
  const cwd = newFolder();
  const write = (more) => {
    for (const [name, content] of Object.entries(more)) {
      mkdirSync(dirname(join(cwd, name)), { recursive: true });
      writeFileSync(join(cwd, name), content);
    }
  };
  write(files);
  const run = (...args) => thonfit(args, { cwd });
  const fit = (...args) => jsonLines(run("series", "--json", ...args).stdout);
  const read = (name) => readFileSync(join(cwd, name), "utf8");
  return { cwd, write, run, fit, read, records: (name) => readRecords(join(cwd, name)) };
}

export const seriesFiles = (name, sign = 1) => ({
  [`${name}.mrc`]: stack,
  [`${name}.rawtlt`]: ANGLES.map((angle) => sign * angle).join("\r\n"),
});
export const rowsOf = (text) =>
  text
    .trim()
    .split("\n")
    .slice(1)
    .map((line) => line.trim().split(/\s+/).map(Number));
export const expectTrueDefoci = (tilts, order = [...ANGLES.keys()]) =>
  expect(
    tilts.map((tilt, at) =>
      tilt.status === "ok" ? Math.abs(meanDefocus(tilt) - meanDefocus(drawn[order[at]].scene)) < 250 : tilt.status,
    ),
  ).toEqual(order.map((index) => (index === 2 ? "failed" : true)));

export function mdocText(order, pixelSpacing = OPTICS.pixelSize, side = 512) {
  const sections = order.map((index, z) =>
    [
      `[ZValue = ${z}]`,
      `TiltAngle = ${ANGLES[index]}`,
      "ExposureDose = 3",
      `SubFramePath = X:\\frames\\TS_${index}_${ANGLES[index]}.0.mrc`,
      `DateTime = 06-Jun-23  10:1${ACQUIRED.indexOf(index)}:00`,
    ].join("\r\n"),
  );
  const global = `PixelSpacing = ${pixelSpacing}\r\nVoltage = ${OPTICS.voltage}\r\nImageSize = ${side} ${side}`;
  return [global, `[T = Tilt axis angle = ${TRUTH.axisAngle}, binning = 1]`, ...sections].join("\r\n\r\n");
}
