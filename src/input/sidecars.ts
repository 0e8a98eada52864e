/** Finds and reads the files beside an image that describe it: an `.mdoc`, EPU's XML, or a list of tilts. */
import { parseEpuXml } from "../formats/epu.js";
import type { Sidecar } from "../formats/image-file.js";
import { parseMdoc } from "../formats/mdoc.js";
import { readText } from "../formats/text.js";
import { xmlStemOf } from "./epu-names.js";
import { type Files, inEitherCase, nameIn, readNeighbour, stemOf, withoutGzip } from "./files.js";

export interface FoundSidecar extends Sidecar {
  /** In words that are the same for a whole collection, such as "the .mdoc file" */
  readonly source: string;
  readonly path: string;
}

export const MDOC_SOURCE = "the .mdoc file";
const ANGLE_EXTENSIONS = [".tlt", ".rawtlt"];

/** Beside a link comes before beside its target. */
const placesOf = (files: Files, image: string): string[] => [image, files.targetOf?.(image) ?? []].flat();

function candidates(path: string): string[] {
  return [
    ...[path, withoutGzip(path), stemOf(path)].flatMap((stem) => inEitherCase(stem, ".mdoc")),
    ...[xmlStemOf(path), stemOf(path)].flatMap((stem) => inEitherCase(stem, ".xml")),
  ];
}

function read(files: Files, path: string): FoundSidecar {
  const isMdoc = /\.mdoc$/i.test(path);
  const parse = (text: string): Sidecar => (isMdoc ? parseMdoc(text) : parseEpuXml(text, files.xmlParser()));
  const sidecar = readNeighbour(files, path, (source) => parse(readText(source)), nameIn(path));
  return { ...sidecar, path, source: isMdoc ? MDOC_SOURCE : "EPU's XML file" };
}

/** The first sidecar that says anything. */
export function findSidecar(files: Files, image: string): FoundSidecar | undefined {
  for (const path of new Set(placesOf(files, image).flatMap(candidates))) {
    const sidecar = files.stampOf(path) ? read(files, path) : undefined;
    if (sidecar && (sidecar.isTiltSeries || sidecar.movies || Object.keys(sidecar.optics).length > 0)) return sidecar;
  }
  return undefined;
}

/** The files beside an image that opening it might read, whether or not they say anything. */
export function possibleSidecars(files: Files, image: string): string[] {
  const angleLists = (path: string): string[] =>
    ANGLE_EXTENSIONS.flatMap((ending) => inEitherCase(stemOf(path), ending));
  const paths = placesOf(files, image).flatMap((path) => [...candidates(path), ...angleLists(path)]);
  return [...new Set(paths)].filter((path) => files.stampOf(path));
}

/** The extension of a list of tilt angles beside the image, if there is one. */
export function findAngleList(files: Files, image: string): string | undefined {
  const stems = placesOf(files, image).map(stemOf);
  return ANGLE_EXTENSIONS.find((extension) =>
    stems.some((stem) => inEitherCase(stem, extension).some((path) => files.stampOf(path))),
  );
}
