/** From the path of a tilt series to its images and angles, wherever those are kept. No pixels are read. */
import { basename, dirname, join, posix } from "node:path";
import { parseImageName } from "../../collection/relion-tables.js";
import { listedTilts } from "../../collection/series-tables.js";
import { InputError, namingFile } from "../../errors.js";
import type { Sidecar } from "../../formats/image-file.js";
import { openImage } from "../../formats/open-image.js";
import { type MdocTilt, parseSeriesMdoc, type SeriesMdoc } from "../../formats/series-mdoc.js";
import { readText } from "../../formats/text.js";
import { parseTiltAngles } from "../../formats/tilt-angles.js";
import { withFile } from "../inputs/file-source.js";
import { inProject, projectCandidates } from "../inputs/star-input.js";
import type { Settings } from "../settings.js";
import { anglesBeside, firstFile, isFile, isMdocPath, mdocBeside, stackBeside } from "./neighbours.js";
import { readTiltTable } from "./star-series.js";

export interface LocatedTilt extends Omit<MdocTilt, "moviePath"> {
  /** It may not exist */
  readonly file: string;
  /** From 1, where the file is a stack */
  readonly section?: number;
}

export interface LocatedSeries {
  readonly tilts: readonly LocatedTilt[];
  readonly axisAngle?: number;
  readonly mdoc?: Sidecar;
  /** The text files that the angles were taken from */
  readonly sources: readonly string[];
}

/** In degrees. Two files round one reading of the stage differently, and tilts are at least a degree apart. */
const SAME_ANGLE = 0.45;
const FRAME_FOLDERS = [".", "frames", "Frames", "../frames", "../Frames"];

export const readMdoc = (path: string): SeriesMdoc =>
  namingFile(basename(path), () => parseSeriesMdoc(withFile(path, readText)));
const readAngles = (path: string): number[] =>
  namingFile(basename(path), () => parseTiltAngles(withFile(path, readText)));

/** `tomoName` is given for a series' own STAR file. */
export function locateSeries(path: string, settings: Settings, tomoName?: string): LocatedSeries {
  const located = tomoName === undefined ? fromFiles(path, settings) : fromStar(path, tomoName);
  if (settings.angles === undefined) return located;
  const angles = readAngles(settings.angles);
  if (angles.length !== located.tilts.length) throw wrongCount(settings.angles, angles.length, located.tilts.length);
  const tilts = located.tilts.map((tilt, at) => ({ ...tilt, stageTilt: angles[at] }));
  return { ...located, tilts, sources: [...located.sources, settings.angles] };
}

function wrongCount(path: string, angles: number, images: number): InputError {
  const cause = `${basename(path)} lists ${angles} tilts, and the series has ${images} images`;
  return new InputError("mismatch", cause, "Give --angles a file with one angle for each image");
}

function fromStar(path: string, tomoName: string): LocatedSeries {
  const { axisAngle, tilts } = listedTilts(readTiltTable(path, tomoName));
  const images = tilts.map(({ image }) => parseImageName(image));
  const holdsImages = (folder: string): boolean => images.some((image) => isFile(inProject(folder, image.path)));
  const project = projectCandidates(path).find(holdsImages) ?? "";
  const located = tilts.map(({ stageTilt, preExposure }, at) => {
    return { file: inProject(project, images[at].path), section: images[at].section, stageTilt, preExposure };
  });
  return { axisAngle, tilts: located, sources: [] };
}

function fromFiles(path: string, settings: Settings): LocatedSeries {
  const mdocPath = isMdocPath(path) ? path : mdocBeside(path);
  if (mdocPath === undefined) return fromStack(path, settings);
  const mdoc = readMdoc(mdocPath);
  const stack = isMdocPath(path) ? stackBeside(path, mdoc.imageFile) : path;
  if (stack !== undefined && settings.tiltImages === undefined) return fromStack(stack, settings, mdocPath, mdoc);
  const tilts = mdoc.tilts.map(({ moviePath, ...tilt }) => {
    if (moviePath !== undefined) return { ...tilt, file: findTiltImage(moviePath, mdocPath, settings.tiltImages) };
    const cause = `${basename(mdocPath)} gives no SubFramePath for the tilt at ${tilt.stageTilt}°`;
    throw new InputError("unreadable", cause, "Put its stack beside it, and leave out --tilt-images");
  });
  return { tilts, axisAngle: mdoc.axisAngle, mdoc, sources: [mdocPath] };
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

/** The sections of an `.mdoc` in the order of these angles, if each has one. */
function matchedByAngle(tilts: readonly MdocTilt[], angles: readonly number[]): MdocTilt[] | undefined {
  const left = [...tilts];
  const matched = angles.flatMap((angle) => {
    const at = left.findIndex(({ stageTilt }) => Math.abs(stageTilt - angle) < SAME_ANGLE);
    return at < 0 ? [] : left.splice(at, 1);
  });
  return matched.length === angles.length ? matched : undefined;
}

/** For angles that were refined, or given an offset, after the `.mdoc` was written. That keeps their order. */
function matchedByRank(tilts: readonly MdocTilt[], angles: readonly number[]): MdocTilt[] | undefined {
  if (tilts.length !== angles.length) return undefined;
  const rising = tilts.toSorted((a, b) => a.stageTilt - b.stageTilt);
  const places = [...angles.keys()].sort((a, b) => angles[a] - angles[b]);
  return angles.map((stageTilt, at) => ({ ...rising[places.indexOf(at)], stageTilt }));
}

/**
 * A stack may have been sorted, or have lost views, since its `.mdoc` was written. Its header and its angle files are
 * in its own order, so they say which section of the `.mdoc` goes with which image.
 */
function fromStack(file: string, settings: Settings, mdocPath?: string, mdoc?: SeriesMdoc): LocatedSeries {
  const { sections, inHeader, axisAngle } = withFile(file, (source) => {
    const image = openImage(source);
    return { sections: image.sections, inHeader: image.tiltAngles?.(), axisAngle: image.axisAngle };
  });
  const paths = settings.angles === undefined ? anglesBeside(file) : [settings.angles];
  const lists = paths.map(readAngles);
  const fitting = [...lists, inHeader ?? []].filter((list) => list.length === sections && !list.some(Number.isNaN));
  const matched = fitting.map((angles) => mdoc && matchedByAngle(mdoc.tilts, angles)).find(Boolean);
  const listed = fitting.find((list) => list !== inHeader);
  const inMdoc =
    matched ??
    (mdoc && listed && matchedByRank(mdoc.tilts, listed)) ??
    (mdoc?.tilts.length === sections ? mdoc.tilts : undefined);
  const tilts: readonly MdocTilt[] | undefined = inMdoc ?? fitting[0]?.map((stageTilt) => ({ stageTilt }));
  if (!tilts && lists.length > 0) throw wrongCount(paths[0], lists[0].length, sections);
  if (!tilts && mdocPath && mdoc) throw wrongCount(mdocPath, mdoc.tilts.length, sections);
  if (!tilts) {
    const remedy = "Put its .mdoc, .rawtlt or .tlt beside it, or give --angles";
    throw new InputError("mismatch", "Nothing states the stack's tilt angles", remedy);
  }
  return {
    tilts: tilts.map(({ stageTilt, preExposure, order }, at) => ({
      file,
      section: at + 1,
      stageTilt,
      preExposure,
      order,
    })),
    axisAngle: mdoc?.axisAngle ?? axisAngle,
    mdoc,
    sources: [...(mdocPath ? [mdocPath] : []), ...paths],
  };
}
