/** `thonfit simulate`: micrographs, movies or tilt series whose CTF is known. */
import { type Command, InvalidArgumentError } from "commander";
import { writeSimulatedSeries } from "../batch/series/simulation.js";
import { type SimulationJob, writeSimulation } from "../batch/simulation.js";
import type { Optics } from "../ctf/model.js";
import { OptionError } from "../errors.js";
import { flagOf } from "../option-table.js";
import { checkOptics } from "../options.js";
import type { Departures, ProcessingStep } from "../simulate/departures.js";
import type { BeamEffects } from "../simulate/motion.js";
import { DEFAULT_SCENE, type FullScene, type Size, TYPICAL_DIRT } from "../simulate/scene.js";
import { DEFAULT_SPANS, type Span, type Spans, sceneInSeries } from "../simulate/series.js";
import type { Tilting } from "../simulate/tilt-series.js";
import { parseHandedness } from "./fit-flags.js";
import { printMessage, printResult } from "./print.js";
import { parseNumber, wholeNumber } from "./values.js";

interface Flags
  extends Optics,
    Spans,
    BeamEffects,
    Partial<Omit<Tilting, "stageTilts">>,
    Omit<SimulationJob, "scenes">,
    Pick<FullScene, "seed" | "dose" | "signal" | "bFactor" | "particleSize" | "water" | "finestDetail"> {
  readonly count: number;
  readonly tiltSeries?: readonly number[];
  readonly size?: Size;
  readonly dirty?: boolean;
  readonly solid?: boolean;
  readonly faces?: boolean;
  readonly lobes?: number;
  readonly lobeOrder: number;
  readonly exposureFilter?: boolean;
  readonly highPass?: number;
  readonly lowPass?: number;
  readonly median?: boolean;
}

const DEFAULT_SIDE = 2048;
/** A CCD's optical fibres are packed in hexagons. */
const DEFAULT_LOBE_ORDER = 6;
/** Steep enough to leave a visible edge in the spectrum. */
const BUTTERWORTH_ORDER = 4;
const TILTING = { axisAngle: 85, handedness: -1, pretilt: 0, pitch: 0 } as const;
/** e/Å² */
const DOSE_PER_TILT = 3;
/** In degrees. The simulator's time grows with the tangent. */
const STEEPEST_SIMULATED = 80;
const parseSide = wholeNumber(16, 12_000);

const VARIED: Readonly<Record<keyof Spans, { unit: string; meaning: string; limits: Span }>> = {
  defocus: { unit: "Å", meaning: "(U + V) / 2 at the centre; negative for overfocus", limits: [-300_000, 300_000] },
  astigmatism: { unit: "Å", meaning: "U − V", limits: [0, 100_000] },
  angle: { unit: "°", meaning: "the direction of U", limits: [-360, 360] },
  phaseShift: { unit: "°", meaning: "a phase plate's shift", limits: [0, 180] },
  tilt: { unit: "°", meaning: "the specimen's tilt", limits: [0, 70] },
  tiltAxis: { unit: "°", meaning: "the direction of the tilt axis", limits: [-360, 360] },
  bend: { unit: "Å", meaning: "the corners' height above the tilt plane", limits: [0, 10_000] },
  thickness: { unit: "Å", meaning: "the specimen's thickness along the beam", limits: [0, 10_000] },
  drift: { unit: "Å", meaning: "the distance moved during the exposure", limits: [0, 200] },
};

function numberWithin([least, most]: Span): (text: string) => number {
  return (text) => {
    const value = parseNumber(text);
    if (value >= least && value <= most) return value;
    throw new InvalidArgumentError(`It must be from ${least} to ${most}.`);
  };
}

function spanWithin(limits: Span): (text: string) => Span {
  return (text) => {
    const [first, last = first] = (/^(.*?\d)[-–](.+)$/.exec(text)?.slice(1) ?? [text]).map(numberWithin(limits));
    return [Math.min(first, last), Math.max(first, last)];
  };
}

function parseSize(text: string): Size {
  const sides = text.split(/[x×]/i);
  if (sides.length > 2) throw new InvalidArgumentError("Give one side, or width and height such as 5760x4092.");
  const [width, height = width] = sides.map((side) => parseSide(side));
  return { width, height };
}

function parseStageTilts(text: string): number[] {
  const words = text.split(":");
  const [first, last, step] = words.length === 3 ? words.map(numberWithin([-70, 70])) : [];
  if (!(first < last && step >= 0.5)) {
    throw new InvalidArgumentError("Give the lowest tilt, the highest and a step of 0.5 or more, such as -60:60:3.");
  }
  const length = Math.floor((last - first) / step + 1e-9) + 1;
  return Array.from({ length }, (_, index) => Number((first + index * step).toFixed(2)));
}

function addSeriesFlags(command: Command): void {
  command
    .optionsGroup(`Tilt series (--dose is the total, by default ${DOSE_PER_TILT} e/Å² for each tilt):`)
    .option("--tilt-series <A:B:step>", "write stacks with these stage tilts, such as -60:60:3", parseStageTilts)
    .option(
      "--axis-angle <°>",
      `the tilt axis, anticlockwise from +y (default: ${TILTING.axisAngle})`,
      numberWithin([-360, 360]),
    )
    .option("--handedness <1|-1>", `as RELION's rlnTomoHand (default: ${TILTING.handedness})`, parseHandedness)
    .option("--pretilt <°>", "the specimen's inclination about the axis (default: 0)", numberWithin([-40, 40]))
    .option("--pitch <°>", "the specimen's inclination along the axis (default: 0)", numberWithin([-40, 40]));
}

function parseLobeOrder(text: string): number {
  const order = wholeNumber(2, 24)(text);
  if (order % 2 === 0) return order;
  throw new InvalidArgumentError("It must be even, because a spectrum is symmetric about its origin.");
}

export function define(command: Command): void {
  command
    .description(
      "Writes micrographs, movies or tilt series with a known CTF. The true values go in a .json file beside each, and for micrographs and movies also in truth.star.",
    )
    .option("--out <folder>", "the folder to write to", "simulated")
    .option("--count <N>", "how many micrographs, movies or series to write", wholeNumber(1, 1_000_000), 4)
    .option("--size <WxH>", `the image size in pixels; one number for a square (default: ${DEFAULT_SIDE})`, parseSize)
    .option("--seed <N>", "the same seed gives the same files", wholeNumber(0), DEFAULT_SCENE.seed)
    .option("--overwrite", "replace an earlier simulation, and rename any other file in the way")
    .optionsGroup("Microscope:")
    .option("--pixel-size <Å>", "pixel size", parseNumber, DEFAULT_SCENE.pixelSize)
    .option("--voltage <kV>", "acceleration voltage", parseNumber, DEFAULT_SCENE.voltage)
    .option("--cs <mm>", "spherical aberration", parseNumber, DEFAULT_SCENE.cs)
    .option("--amplitude-contrast <0-1>", "amplitude contrast", parseNumber, DEFAULT_SCENE.amplitudeContrast)
    .option("--dose <e/Å²>", "the total dose", numberWithin([0.01, 10_000]), DEFAULT_SCENE.dose)
    .option("--frames <N>", "write raw movies of this many frames", wholeNumber(2, 10_000))
    .option("--uneven-gain", "leave the camera's pattern in the movies, and write gain.mrc")
    .option("--burst <Å>", "in movies, how far the beam moves the ice, most of it early", numberWithin([0, 200]))
    .option("--doming <Å>", "in movies, how far the corners move in addition to --burst", numberWithin([0, 50]))
    .option("--damage", "in movies, add radiation damage: protein fades, and water molecules move")
    .optionsGroup("Specimen:")
    .option("--signal <factor>", "the rings' power; 0 is an empty hole", numberWithin([0, 100]), DEFAULT_SCENE.signal)
    .option("--b-factor <Å²>", "how fast the rings fade", numberWithin([0, 10_000]), DEFAULT_SCENE.bFactor)
    .option("--particle-size <Å>", "the particles' diameter", numberWithin([20, 2000]), DEFAULT_SCENE.particleSize)
    .option("--solid", "make the particles solid, not hollow")
    .option("--faces", "put the particles at the ice's two surfaces, --thickness apart")
    .option("--water <factor>", "the water band's power", numberWithin([0, 100]), DEFAULT_SCENE.water)
    .option("--finest-detail <Å>", "where the rings end", numberWithin([1, 10]), DEFAULT_SCENE.finestDetail)
    .option("--dirty", "add a grid bar, carbon, contamination, ice and bad pixels")
    .optionsGroup("Camera and processing (applied in this order, and not to movies):")
    .option("--lobes <0-1>", "how much the background varies with direction", numberWithin([0, 1]))
    .option("--lobe-order <N>", "how many lobes", parseLobeOrder, DEFAULT_LOBE_ORDER)
    .option("--exposure-filter", "weight by dose, without restoring the noise's power")
    .option("--high-pass <Å>", "remove coarser detail", numberWithin([1, 10_000]))
    .option("--low-pass <Å>", "remove finer detail", numberWithin([1, 10_000]))
    .option("--median", "apply a 3 × 3 median filter")
    .optionsGroup("True values (give a number, or a range A-B to draw one for each micrograph):");
  for (const [name, { unit, meaning, limits }] of Object.entries(VARIED)) {
    const fallback = [...new Set(DEFAULT_SPANS[name as keyof Spans])].join(" to ");
    command.option(`${flagOf(name)} <${unit}>`, `${meaning} (default: ${fallback})`, spanWithin(limits));
  }
  addSeriesFlags(command);
  command
    .addHelpText("after", "\nExample:\n  thonfit simulate --count 8 --defocus 5000-30000 --tilt 30")
    .action(simulate);
}

function departuresOf(flags: Flags): Departures {
  const { lobes, lobeOrder, exposureFilter, highPass, lowPass, median } = flags;
  const forMicrographs = Object.entries({ lobes, exposureFilter, highPass, lowPass, median }).find(
    ([, given]) => given,
  );
  if (flags.frames && forMicrographs) {
    throw new OptionError(`${flagOf(forMicrographs[0])} is for micrographs, and cannot go with --frames.`);
  }
  const processing: ProcessingStep[] = [];
  if (exposureFilter) processing.push({ kind: "exposureFilter" });
  if (highPass) processing.push({ kind: "highPass", resolution: highPass, order: BUTTERWORTH_ORDER });
  if (lowPass) processing.push({ kind: "lowPass", resolution: lowPass, order: BUTTERWORTH_ORDER });
  if (median) processing.push({ kind: "median" });
  return {
    camera: lobes ? { lobes: { order: lobeOrder, strength: lobes } } : undefined,
    processing: processing.length > 0 ? processing : undefined,
  };
}

function tiltingOf(flags: Flags): Tilting | undefined {
  const { tiltSeries: stageTilts, axisAngle, handedness, pretilt, pitch, frames, tilt, tiltAxis } = flags;
  const given = Object.entries({ axisAngle, handedness, pretilt, pitch }).filter(([, value]) => value !== undefined);
  if (!stageTilts && given.length > 0) throw new OptionError(`${flagOf(given[0][0])} needs --tilt-series.`);
  if (!stageTilts) return undefined;
  const stray = Object.entries({ frames, tilt, tiltAxis }).find(([, value]) => value !== undefined);
  if (stray) throw new OptionError(`${flagOf(stray[0])} cannot go with --tilt-series.`);
  if (stageTilts.some((angle) => Math.abs(angle + (pretilt ?? 0)) > STEEPEST_SIMULATED)) {
    throw new OptionError(
      `With --pretilt, the specimen would tilt beyond ${STEEPEST_SIMULATED}°. Narrow --tilt-series.`,
    );
  }
  return { stageTilts, ...TILTING, ...Object.fromEntries(given) };
}

function simulate(flags: Flags, command: Command): void {
  const tilting = tiltingOf(flags);
  const isPerTilt = tilting && command.getOptionValueSource("dose") === "default";
  const dose = isPerTilt ? DOSE_PER_TILT * tilting.stageTilts.length : flags.dose;
  const { pixelSize, voltage, cs, amplitudeContrast, seed, signal, bFactor, count, out, frames } = flags;
  const optics = { pixelSize, voltage, cs, amplitudeContrast };
  checkOptics(optics);
  const { unevenGain, burst, doming, damage } = flags;
  const forMovies = Object.entries({ unevenGain, burst, doming, damage }).find(([, given]) => given);
  if (forMovies && !frames) throw new OptionError(`${flagOf(forMovies[0])} is for movies, and needs --frames.`);
  const size = flags.size ?? { width: DEFAULT_SIDE };
  const { particleSize, faces, water, finestDetail } = flags;
  const specimen = { signal, bFactor, particleSize, hollow: flags.solid ? 0 : undefined, faces, water, finestDetail };
  const dirt = flags.dirty ? TYPICAL_DIRT : {};
  const common = { ...optics, ...size, ...specimen, ...departuresOf(flags), seed, dose, dirt, burst, doming, damage };
  const scenes = Array.from({ length: count }, (_, index) => sceneInSeries(common, flags, index));
  const job = { ...flags, scenes, note: printMessage };
  if (tilting) writeSimulatedSeries(job, tilting, printResult);
  const truth = tilting ? "the .json beside each" : writeSimulation(job, printResult);
  printMessage(`Wrote ${count} to ${out}. The true values are in ${truth}.`);
}
