/** Simulated tilt series as SerialEM would leave them, with the truth beside them. */
import { basename, join } from "node:path";
import { encodeMrcInPieces } from "../../formats/mrc/write.js";
import { formatTiltAngles } from "../../formats/tilt-angles.js";
import { simulateMicrograph } from "../../simulate/micrograph.js";
import type { FullScene } from "../../simulate/scene.js";
import { type Tilting, type TiltScene, tiltScenes } from "../../simulate/tilt-series.js";
import { numberedStems, type SimulationJob, type WriteFile, writerOf } from "../simulation.js";

const ENDINGS = [".mrc", ".rawtlt", ".mrc.mdoc", ".json"];
const SECONDS_PER_TILT = 30;

function mdocText(stack: string, tilts: readonly TiltScene[], axisAngle: number): string {
  const [{ pixelSize, voltage, width, height }] = tilts;
  const sections = tilts.map(({ stageTilt, exposure, preExposure }, index) => {
    const doses = `ExposureDose = ${exposure.toFixed(4)}\nPriorRecordDose = ${preExposure.toFixed(4)}\n`;
    const time = SECONDS_PER_TILT * Math.round(preExposure / exposure);
    return `[ZValue = ${index}]\nTiltAngle = ${stageTilt}\n${doses}TimeStamp = ${time}\n`;
  });
  const global = `PixelSpacing = ${pixelSize}\nVoltage = ${voltage}\nImageFile = ${basename(stack)}\nImageSize = ${width} ${height}\n`;
  return [global, `[T = Simulated by thonfit. Tilt axis angle = ${axisAngle}]\n`, ...sections].join("\n");
}

function writeSeries(write: WriteFile, stem: string, specimen: FullScene, tilting: Tilting): void {
  const tilts = tiltScenes(specimen, tilting);
  const { stageTilts, ...geometry } = tilting;
  const [stack, angles, mdoc, truth] = ENDINGS.map((ending) => stem + ending);
  write(
    stack,
    encodeMrcInPieces(tilts.length, (index) => simulateMicrograph(tilts[index]), specimen),
  );
  write(angles, formatTiltAngles(stageTilts));
  write(mdoc, mdocText(stack, tilts, tilting.axisAngle));
  write(truth, `${JSON.stringify({ ...geometry, thickness: specimen.thickness, tilts }, undefined, 2)}\n`);
}

/** Writes a series of each of the job's scenes, and tells `onWritten` of each stack. */
export function writeSimulatedSeries(job: SimulationJob, tilting: Tilting, onWritten: (path: string) => void): void {
  const stems = numberedStems(join(job.out, "series"), job.scenes.length);
  const write = writerOf(
    job,
    stems.flatMap((stem) => ENDINGS.map((ending) => stem + ending)),
  );
  for (const [index, stem] of stems.entries()) {
    writeSeries(write, stem, job.scenes[index], tilting);
    onWritten(stem + ENDINGS[0]);
  }
}
