/** The flags that say how to take the input files. Commander names their values as `InputOptions` does. */
import { InvalidArgumentError, Option } from "commander";
import { INPUT_CHOICES, type InputOptions } from "../input/options.js";
import { DOSE_RANGE } from "../options.js";
import { parseNumber, wholeNumber } from "./values.js";

function frameRange(text: string): InputOptions["frames"] {
  const [, from, dash, to] = /^(\d+)([-–]?)(\d*)$/.exec(text) ?? [];
  const first = Number(from);
  const last = dash ? Number(to || Infinity) : first;
  if (first >= 1 && last >= first) return last < Infinity ? { first, last } : { first };
  throw new InvalidArgumentError("Give frames counted from 1, such as 3-20, or 3- for all from the third.");
}

function dose(text: string): number {
  const [least, most] = DOSE_RANGE;
  const value = parseNumber(text);
  if (value >= least && value <= most) return value;
  throw new InvalidArgumentError(`It must be from ${least} to ${most}.`);
}

export function inputFlags(): Option[] {
  return [
    new Option("--input <kind>", "what kind of data each file holds (default: auto)").choices(INPUT_CHOICES),
    new Option("--gain <file>", "gain reference for raw movies: MRC, TIFF, .gain or DM4"),
    new Option("--gain-rotate <0-3>", "quarter turns of the gain, as RELION's --gain_rot").argParser(wholeNumber(0, 3)),
    new Option("--gain-flip <0-2>", "flip the gain after turning it: 1 upside down, 2 left to right").argParser(
      wholeNumber(0, 2),
    ),
    new Option("--gain-invert", "use the reciprocal of the gain"),
    new Option("--defects <file>", "bad pixels: lines of x y w h, SerialEM's list, or an image"),
    new Option("--frames <A-B>", "the frames of a movie to use, counted from 1").argParser(frameRange),
    new Option("--align", "align a movie's frames and fit their sum (the default, unless --frame-group is given)"),
    new Option("--no-align", "average the spectra of unaligned groups of about 4 e/Å² instead"),
    new Option(
      "--frame-group <N>",
      "frames in each unaligned group; with --align, frames summed before alignment",
    ).argParser(wholeNumber(1)),
    new Option("--dose <e/Å²>", "the total dose of a movie (default: measured from its noise)").argParser(dose),
    new Option(
      "--eer-upsampling <1|2>",
      "2 renders EER at half the pixel size (default: chosen to match the pixel size)",
    ).argParser(wholeNumber(1, 2)),
  ];
}
