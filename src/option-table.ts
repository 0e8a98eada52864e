/** Every option that changes a result. The flags, the library's names, the checks and the drop page's form follow from it. */
import type { Method } from "./ctf/result.js";

export const METHODS = ["likelihood", "correlation", "zero-crossings"] as const satisfies readonly Method[];
export const ESTIMATORS = ["multitaper", "welch", "bartlett", "periodogram"] as const;
export const BASES = ["pswf", "fourier-bessel", "none"] as const;

export type Range = readonly [least: number, most: number, unit: string];

export const DOSE_RANGE: Range = [0.01, 10_000, "e/Å²"];

export interface OptionEntry {
  /** The flag's help. An option without it has no flag. */
  readonly help?: string;
  /** The help of its `--no-` flag. Such a switch is automatic unless given, and any other is off. */
  readonly helpOff?: string;
  /** What the help calls its value. A switch has none. */
  readonly value?: string;
  readonly range?: Range;
  /** The range of an option that counts something */
  readonly count?: readonly [least: number, most?: number];
  readonly choices?: readonly string[];
  /** What the drop page's form calls it, if it is there */
  readonly label?: string;
  readonly isCommandOnly?: true;
  /** The field that does its work in the library, which does not have the option itself */
  readonly libraryField?: string;
  /** A series has no use for these: its plane, thickness and astigmatism are always shared */
  readonly isMicrographOnly?: true;
  /** Whether the paper's methods refuse it */
  readonly needsLikelihood?: true;
  /** The methods that use it, where the others ignore it */
  readonly usedBy?: readonly Method[];
}

const PAPER_METHODS = ["correlation", "zero-crossings"] as const;
const ANGLE: Range = [-360, 360, "degrees"];

/** In the order of the help. */
export const OPTIONS = {
  optics: {
    pixelSize: {
      value: "Å",
      range: [0.05, 100, "Å"],
      label: "Pixel size",
      help: "pixel size of the image; for a spectrum, that of the spectrum file",
    },
    voltage: { value: "kV", range: [10, 3000, "kV"], label: "Voltage", help: "acceleration voltage" },
    cs: { value: "mm", range: [0, 100, "mm"], label: "Cs", help: "spherical aberration" },
    amplitudeContrast: {
      value: "0-1",
      range: [0, 1, ""],
      label: "Amplitude contrast",
      help: "fraction of amplitude contrast (default: 0.1)",
    },
  },
  model: {
    fitPhaseShift: { needsLikelihood: true, label: "Phase shift", help: "fit a phase plate's phase shift" },
    phaseShiftMin: { value: "degrees", range: ANGLE, help: "the lowest phase shift searched (default: 0)" },
    phaseShiftMax: {
      value: "degrees",
      range: ANGLE,
      help: "the highest phase shift searched (default: 180); equal limits fix it",
    },
    fitTilt: {
      needsLikelihood: true,
      isMicrographOnly: true,
      label: "Even an uncertain tilt",
      help: "report the specimen's tilt however uncertain it is (by default, where it is significant or known to about 6°)",
      helpOff: "assume that the specimen is not tilted",
    },
    tilt: {
      value: "degrees",
      range: [-80, 80, "degrees"],
      needsLikelihood: true,
      isMicrographOnly: true,
      help: "use this known tilt instead of fitting it",
    },
    tiltAxis: {
      value: "degrees",
      range: ANGLE,
      isMicrographOnly: true,
      help: "the known tilt's axis, from +x towards +y",
    },
    fitLocal: {
      needsLikelihood: true,
      isMicrographOnly: true,
      label: "Local defocus",
      help: "fit a smooth defocus surface, for a bent specimen",
    },
    fitThickness: {
      needsLikelihood: true,
      isMicrographOnly: true,
      help: "fit the specimen's thickness (the default)",
      helpOff: "assume that the specimen is thin",
    },
    astigmatismPrior: { needsLikelihood: true, isMicrographOnly: true },
    poolAstigmatism: {
      needsLikelihood: true,
      isMicrographOnly: true,
      isCommandOnly: true,
      help: "fit faint micrographs again, with their neighbours' astigmatism as a prior",
    },
  },
  input: {
    input: {
      value: "kind",
      choices: ["auto", "micrograph", "movie", "stack", "spectrum", "particles"],
      isMicrographOnly: true,
      isCommandOnly: true,
      label: "Read as",
      help: "what kind of data each file holds (default: auto)",
    },
    gain: { value: "file", help: "gain reference for raw movies: MRC, TIFF, .gain or DM4" },
    gainRotate: {
      value: "0-3",
      count: [0, 3],
      isCommandOnly: true,
      help: "quarter turns of the gain, as RELION's --gain_rot",
    },
    gainFlip: {
      value: "0-2",
      count: [0, 2],
      isCommandOnly: true,
      help: "flip the gain after turning it: 1 upside down, 2 left to right",
    },
    gainInvert: { isCommandOnly: true, help: "use the reciprocal of the gain" },
    defects: { value: "file", isCommandOnly: true, help: "bad pixels: lines of x y w h, SerialEM's list, or an image" },
    frames: { value: "A-B", help: "the frames of a movie to use, counted from 1" },
    align: {
      help: "align a movie's frames and fit their sum (the default, unless --frame-group is given)",
      helpOff: "average the spectra of unaligned groups of about 4 e/Å² instead",
    },
    frameGroup: {
      value: "N",
      count: [1],
      help: "frames in each unaligned group; with --align, frames summed before alignment",
    },
    dose: { value: "e/Å²", range: DOSE_RANGE, help: "the total dose of a movie (default: measured from its noise)" },
    eerUpsampling: {
      value: "1|2",
      count: [1, 2],
      help: "2 renders EER at half the pixel size (default: chosen to match the pixel size)",
    },
  },
  overrides: {
    method: {
      value: "name",
      choices: METHODS,
      isMicrographOnly: true,
      label: "Method",
      help: "likelihood (the default), or a method of the paper by Heimowitz, Andén and Singer (2020)",
    },
    estimator: { value: "name", choices: ESTIMATORS, isMicrographOnly: true, help: "the power spectrum estimator" },
    blockSize: {
      value: "K",
      range: [32, 8192, "pixels"],
      isMicrographOnly: true,
      help: "the side of the spectrum's blocks in pixels; with the value 'best', the paper's methods try 512 and 1024",
    },
    tapers: { value: "L", range: [1, 256, ""], isMicrographOnly: true, help: "the number of two-dimensional tapers" },
    basis: {
      value: "name",
      choices: BASES,
      usedBy: PAPER_METHODS,
      isMicrographOnly: true,
      help: "the steerable basis of the paper's methods",
    },
    refine: {
      usedBy: ["zero-crossings"],
      isMicrographOnly: true,
      help: "refine the zero-crossing fit by maximising the correlation",
    },
    resolutionLow: { value: "Å", range: [1, 10_000, "Å"], help: "the lowest resolution fitted" },
    resolutionHigh: { value: "Å", range: [0.1, 1000, "Å"], help: "the highest resolution fitted" },
    defocusMin: { value: "Å", range: [0, 1e6, "Å"], help: "the lowest defocus searched" },
    defocusMax: { value: "Å", range: [100, 1e6, "Å"], help: "the highest defocus searched" },
    defocusStep: {
      value: "Å",
      range: [1, 1e5, "Å"],
      usedBy: PAPER_METHODS,
      isMicrographOnly: true,
      help: "the step of the defocus scan in the paper's methods",
    },
  },
  series: {
    axisAngle: { value: "degrees", range: ANGLE, help: "the tilt axis, anticlockwise from +y" },
    angles: {
      value: "file",
      isCommandOnly: true,
      libraryField: "stageTilt",
      help: "the stage tilts, one on each line, in the order of the images",
    },
    order: {
      value: "file",
      isCommandOnly: true,
      help: "the stage tilts in the order of their exposure, with any that were dropped",
    },
    handedness: { value: "1|-1", help: "use this handedness (RELION's rlnTomoHand) instead of measuring it" },
    tiltImages: {
      value: "folder",
      isCommandOnly: true,
      help: "fit the movies or sums that an .mdoc names, from this folder, instead of its stack",
    },
  },
} as const satisfies Record<string, Record<string, OptionEntry>>;

type Group = keyof typeof OPTIONS;
type KeyIn<Groups extends Group> = { [One in Groups]: keyof (typeof OPTIONS)[One] }[Groups];
export type OptionKey = KeyIn<Group>;

type EntryOf<Key> = { [One in Group]: (typeof OPTIONS)[One][Key & keyof (typeof OPTIONS)[One]] }[Group];
type ValueIn<Entry> = Entry extends { choices: readonly (infer Choice extends string)[] }
  ? Choice
  : Entry extends { helpOff: string }
    ? false
    : Entry extends { value: string }
      ? number
      : never;
/** A value that a message may give an option: one of its choices, `false` for its `--no-` flag, or a number. */
export type OptionValue<Key extends OptionKey> = ValueIn<EntryOf<Key>> | (Key extends "blockSize" ? "best" : never);

export function optionsIn<Groups extends Group>(...groups: Groups[]): (OptionEntry & { key: KeyIn<Groups> })[] {
  const entries = groups.flatMap((group) => Object.entries<OptionEntry>(OPTIONS[group]));
  return entries.map(([key, entry]) => ({ ...entry, key: key as KeyIn<Groups> }));
}

export type KeyedOption = OptionEntry & { readonly key: OptionKey };

export const ALL_OPTIONS: readonly KeyedOption[] = optionsIn(...(Object.keys(OPTIONS) as Group[]));

const ENTRIES: Record<OptionKey, OptionEntry> = Object.assign({}, ...Object.values(OPTIONS));
export const entryOf = (key: OptionKey): OptionEntry => ENTRIES[key];

export function flagOf(option: string): string {
  return `--${option.replace(/[A-Z]/g, (letter) => `-${letter.toLowerCase()}`)}`;
}

export const offFlagOf = (option: string): string => flagOf(option).replace("--", "--no-");
