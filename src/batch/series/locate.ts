/** From the path of a tilt series to its images and its stated geometry, wherever those are kept. No pixels are read. */
import { basename, dirname, join, posix } from "node:path";
import type { Sourced } from "../../collection/series-exposures.js";
import { pairByValue } from "../../collection/series-pairing.js";
import {
  type AngleList,
  anglesIn,
  type StatedSeries,
  type Statements,
  statedSeries,
} from "../../collection/series-statements.js";
import { listedTilts } from "../../collection/series-tables.js";
import type { StatedTilt } from "../../ctf/series-result.js";
import { InputError, namingFile, unlessBadInput } from "../../errors.js";
import type { Sidecar } from "../../formats/image-file.js";
import { openImage } from "../../formats/open-image.js";
import { parseSeriesMdoc, type SeriesMdoc } from "../../formats/series-mdoc.js";
import { readText } from "../../formats/text.js";
import { checkTiltCount, parseTiltAngles } from "../../formats/tilt-angles.js";
import { withFile } from "../inputs/file-source.js";
import { inProject, projectCandidates } from "../inputs/star-input.js";
import type { Settings } from "../settings.js";
import { anglesBeside, firstFile, isFile, isMdocPath, mdocBeside, stackBeside } from "./neighbours.js";
import { readTiltTable } from "./star-series.js";

interface TiltFile {
  /** It may not exist */
  readonly file: string;
  /** From 1, where the file is a stack */
  readonly section?: number;
}

export interface LocatedTilt extends StatedTilt, TiltFile {}

export interface LocatedSeries extends StatedSeries {
  readonly tilts: readonly LocatedTilt[];
  readonly mdoc?: Sidecar;
  /** The text files that the geometry was taken from */
  readonly sources: readonly string[];
}

/** What a series' own files say, before any flag. */
interface Found extends Pick<Statements, "angles" | "axis" | "log">, Pick<LocatedSeries, "mdoc" | "sources"> {
  readonly images: readonly TiltFile[];
}

const FRAME_FOLDERS = [".", "frames", "Frames", "../frames", "../Frames"];
const HEADER = "the header";

export const readMdoc = (path: string): SeriesMdoc =>
  namingFile(basename(path), () => parseSeriesMdoc(withFile(path, readText)));
const readAngles = (path: string): number[] =>
  namingFile(basename(path), () => parseTiltAngles(withFile(path, readText)));

const sourced = <Value>(value: Value | undefined, source: string): Sourced<Value> | undefined =>
  value === undefined ? undefined : { value, source };

/** `tomoName` is given for a series' own STAR file. */
export function locateSeries(path: string, settings: Settings, tomoName?: string): LocatedSeries {
  const { images, mdoc, sources, ...found } =
    tomoName === undefined ? fromFiles(path, settings) : fromStar(path, tomoName);
  const { angles, order, axisAngle, dose } = settings;
  const stated = statedSeries({
    angles: [...(angles === undefined ? [] : [givenAngles(angles, images.length)]), ...found.angles],
    axis: sourced(axisAngle, "--axis-angle") ?? found.axis,
    log: found.log,
    order: order === undefined ? undefined : { value: readAngles(order), source: "--order" },
    dose,
  });
  return {
    ...stated,
    tilts: stated.tilts.map((tilt, at) => ({ ...tilt, ...images[at] })),
    mdoc,
    sources: [...sources, ...[angles, order].filter((file) => file !== undefined)],
  };
}

function wrongCount(path: string, angles: number, images: number): InputError {
  const cause = `${basename(path)} lists ${angles} tilts, and the series has ${images} images`;
  return new InputError("mismatch", cause, "Give --angles a file with one angle for each image");
}

function givenAngles(path: string, images: number): AngleList {
  const value = readAngles(path);
  if (value.length !== images) throw wrongCount(path, value.length, images);
  return { value, source: "--angles" };
}

function fromStar(path: string, tomoName: string): Found {
  const { axisAngle, tilts } = listedTilts(readTiltTable(path, tomoName));
  const holdsImages = (folder: string): boolean => tilts.some((tilt) => isFile(inProject(folder, tilt.path)));
  const project = projectCandidates(path).find(holdsImages) ?? "";
  const images = tilts.map((tilt) => ({ file: inProject(project, tilt.path), section: tilt.section }));
  const log = { value: tilts, source: basename(path), listsImages: true, isCurated: true };
  return { images, angles: [anglesIn(log)], axis: sourced(axisAngle, log.source), log, sources: [] };
}

function fromFiles(path: string, settings: Settings): Found {
  const mdocPath = isMdocPath(path) ? path : mdocBeside(path);
  if (mdocPath === undefined) return fromStack(path, settings);
  const mdoc = readMdoc(mdocPath);
  const log = { value: mdoc.tilts, source: basename(mdocPath), listsImages: true };
  const inMdoc = { angles: [anglesIn(log)], axis: sourced(mdoc.axisAngle, log.source), log, mdoc, sources: [mdocPath] };
  const stack = isMdocPath(path) ? stackBeside(path, mdoc.imageFile) : path;
  if (stack !== undefined && settings.tiltImages === undefined) return fromStack(stack, settings, inMdoc);
  const images = mdoc.tilts.map(({ moviePath, stageTilt }) => {
    if (moviePath !== undefined) return { file: findTiltImage(moviePath, mdocPath, settings.tiltImages) };
    const cause = `${log.source} gives no SubFramePath for the tilt at ${stageTilt}°`;
    throw new InputError("unreadable", cause, "Put its stack beside it, and leave out --tilt-images");
  });
  return { images, ...inMdoc };
}

/** A movie is known by its base name, and its sum by that name as MotionCor2, Warp or RELION change it. */
function findTiltImage(moviePath: string, mdocPath: string, given: string | undefined): string {
  const { base, name, dir } = posix.parse(moviePath);
  const stems = [name, name.replaceAll(".", "_")];
  const names = [base, ...stems.flatMap((stem) => [`${stem}_noDW.mrc`, `${stem}.mrc`]), `${name}.tif`, `${name}.tiff`];
  const near = [...FRAME_FOLDERS, dir, posix.basename(dir)].map((folder) => join(dirname(mdocPath), folder));
  const places = (given === undefined ? near : [given]).flatMap((folder) => names.map((each) => join(folder, each)));
  return firstFile(places) ?? places[0];
}

function readStackHeader(file: string): { sections: number; angles?: number[]; axisAngle?: number } {
  return withFile(file, (source) => {
    const { sections, tiltAngles, axisAngle } = openImage(source);
    checkTiltCount(sections);
    const angles = tiltAngles?.();
    return { sections, angles: angles?.some(Number.isNaN) ? undefined : angles, axisAngle };
  });
}

/**
 * A stack may have been sorted, or have lost views, since its `.mdoc` was written. Its header and its angle files are
 * in its own order, so the `.mdoc`'s order is taken for the stack's only where there are none.
 */
function fromStack(file: string, settings: Settings, inMdoc?: Omit<Found, "images">): Found {
  const { sections, ...header } = readStackHeader(file);
  const isGiven = settings.angles !== undefined;
  const paths = anglesBeside(file);
  // A damaged file may be the very reason for --angles.
  const read = (path: string): number[] =>
    isGiven ? (unlessBadInput(() => readAngles(path)) ?? []) : readAngles(path);
  const lists = paths.map((path) => ({ value: read(path), source: basename(path) }));
  const [logged] = inMdoc?.angles ?? [];
  const isLogWhole = logged?.value.length === sections;
  // A program that rewrites a stack may leave its header with the angles of other images.
  const isHeaderSound = header.angles && (!isLogWhole || pairByValue(header.angles, logged.value));
  const inHeader = isHeaderSound && header.angles ? [{ value: header.angles, source: HEADER, isOriginal: true }] : [];
  const angles = [...lists, ...inHeader].filter(({ value }) => value.length === sections);
  const found = {
    images: Array.from({ length: sections }, (_, at) => ({ file, section: at + 1 })),
    axis: inMdoc?.axis ?? sourced(header.axisAngle, HEADER),
    sources: [...(inMdoc?.sources ?? []), ...paths],
  };
  if (isGiven || angles.length > 0) {
    return { ...found, angles, mdoc: inMdoc?.mdoc, log: inMdoc?.log && { ...inMdoc.log, listsImages: false } };
  }
  if (inMdoc && isLogWhole) return { ...inMdoc, ...found };
  const misfit = lists[0] ?? logged;
  if (misfit) throw wrongCount(misfit.source, misfit.value.length, sections);
  const remedy = "Put its .mdoc, .rawtlt or .tlt beside it, or give --angles";
  throw new InputError("mismatch", "Nothing states the stack's tilt angles", remedy);
}
