/** The `.mdoc` of a tilt series, from SerialEM, Tomo5 or PACEtomo. */
import { InputError } from "../errors.js";
import type { Sidecar } from "./image-file.js";
import { type Entries, numbers, parseMdoc, splitSections } from "./mdoc.js";
import { axisInTitle, checkTiltCount, STEEPEST_STAGE_TILT } from "./tilt-angles.js";

/** What a log says of one exposure. */
export interface Exposure {
  /** Degrees */
  readonly stageTilt: number;
  /** Seconds, from any fixed moment */
  readonly time?: number;
  /** e/Å² in this image, and before it. Either is 0 where the beam was not calibrated */
  readonly dose?: number;
  readonly preExposure?: number;
}

export interface LoggedTilt extends Exposure {
  /** Å, positive for underfocus */
  readonly targetDefocus?: number;
  /** Of its movie */
  readonly frameCount?: number;
}

export interface MdocTilt extends LoggedTilt {
  /** The path of its movie on the microscope, with forward slashes */
  readonly moviePath?: string;
}

export interface SeriesMdoc extends Sidecar {
  /** The bare name of the stack */
  readonly imageFile?: string;
  /** Degrees, anticlockwise from +y */
  readonly axisAngle?: number;
  /** By rising ZValue */
  readonly tilts: readonly MdocTilt[];
}

const MONTHS = "janfebmaraprmayjunjulaugsepoctnovdec";
const ANGSTROMS_PER_MICROMETRE = 10_000;
const SECONDS_PER_DAY = 86_400;
/** A series takes minutes, or hours where it was interrupted. */
const LONGEST_SERIES_SECONDS = SECONDS_PER_DAY;

/** Real files hold empty values and NaN, and none of these keys is worth refusing a file for. */
function optional(entries: Entries, key: string): number | undefined {
  const value = Number.parseFloat(entries.get(key.toLowerCase())?.replace(",", ".").replace("−", "-") ?? "");
  return Number.isFinite(value) ? value : undefined;
}

const everyOne = (values: readonly (number | undefined)[]): number[] | undefined =>
  values.every((value) => value !== undefined) ? [...values] : undefined;

/** Returns the time in seconds. Older Tomo5 writes the year first where SerialEM writes the day. */
function timeOf(entries: Entries, isYearFirst: boolean): number | undefined {
  const match = /^(\d+)-([a-z]{3})-(\d+)\s+(\d+):(\d+):(\d+)/i.exec(entries.get("datetime") ?? "");
  const month = MONTHS.indexOf(match?.[2].toLowerCase() ?? "?");
  if (!match || month < 0) return undefined;
  const [first, , last, hours, minutes, seconds] = match.slice(1).map(Number);
  const [year, day] = isYearFirst ? [first, last] : [last, first];
  return Date.UTC(2000 + (year % 100), month / 3, day, hours, minutes, seconds) / 1000;
}

function timesOf(sections: readonly Entries[]): number[] | undefined {
  const isOneSitting = (times?: number[]): boolean =>
    times !== undefined && Math.max(...times) - Math.min(...times) < LONGEST_SERIES_SECONDS;
  const dated = [false, true].map((isYearFirst) => everyOne(sections.map((entries) => timeOf(entries, isYearFirst))));
  const stamps = everyOne(sections.map((entries) => optional(entries, "TimeStamp")));
  return new Set(stamps).size > 1 ? stamps : (dated.find(isOneSitting) ?? dated[0]);
}

/**
 * The angle in Tomo5's title is not always the tilt axis. As IMOD's `header` does, this compares it with RotationAngle.
 * Without a title there is no axis, since SerialEM's may be 180° from what RotationAngle implies.
 */
function axisOf(text: string, first: Entries): number | undefined {
  const [, title] = /TiltAxisAngle\s*=\s*([-+]?\d+(?:[.,]\d+)?)/.exec(text) ?? [];
  const rotation = optional(first, "RotationAngle");
  if (title === undefined) return axisInTitle(text);
  const angle = Number(title.replace(",", "."));
  if (rotation === undefined) return angle;
  const equals = (other: number): boolean => Math.abs(Math.sin(((angle - other) * Math.PI) / 360)) < 1e-3;
  if (equals(-rotation - 90)) return rotation;
  return equals(90 - rotation) && !equals(rotation - 90) ? -angle : angle;
}

function stageTiltOf(entries: Entries): number {
  const [angle] = numbers(entries, "TiltAngle");
  if (Math.abs(angle) <= STEEPEST_STAGE_TILT) return angle;
  const cause = `The section with ZValue ${entries.get("zvalue")} has no TiltAngle between −${STEEPEST_STAGE_TILT}° and ${STEEPEST_STAGE_TILT}°`;
  throw new InputError("corrupt", cause, "Correct that section, or wait until the file is complete");
}

const withForwardSlashes = (path: string | undefined): string | undefined => path?.replaceAll("\\", "/") || undefined;

function tiltOf(entries: Entries, time: number | undefined): MdocTilt {
  const [target, frameCount] = [optional(entries, "TargetDefocus"), optional(entries, "NumSubFrames")];
  return {
    stageTilt: stageTiltOf(entries),
    time,
    dose: optional(entries, "ExposureDose"),
    preExposure: optional(entries, "PriorRecordDose"),
    targetDefocus: target === undefined ? undefined : -target * ANGSTROMS_PER_MICROMETRE,
    frameCount: Number.isInteger(frameCount) && frameCount !== 0 ? frameCount : undefined,
    moviePath: withForwardSlashes(entries.get("subframepath")),
  };
}

/** A movie's own `.mdoc` has one such section at most. Nothing else is checked, so that a damaged file gets its error. */
export function describesSeries(text: string): boolean {
  return splitSections(text).sections.filter((entries) => entries.has("zvalue")).length > 1;
}

export function parseSeriesMdoc(text: string): SeriesMdoc {
  const { global, sections: all } = splitSections(text);
  // An image that was taken again overwrites its section of the stack.
  const byZValue = new Map(all.map((entries) => [optional(entries, "ZValue") ?? -1, entries]));
  byZValue.delete(-1);
  checkTiltCount(byZValue.size);
  const sections = [...byZValue].sort(([a], [b]) => a - b).map(([, entries]) => entries);
  if (sections.length === 0) {
    throw new InputError("unsupported", "The file has no [ZValue] sections", "Give the .mdoc of a tilt series");
  }
  const times = timesOf(sections);
  return {
    ...parseMdoc(text),
    imageFile: withForwardSlashes(global.get("imagefile"))?.split("/").at(-1),
    axisAngle: axisOf(text, sections[0]),
    tilts: sections.map((entries, at) => tiltOf(entries, times?.[at])),
  };
}
