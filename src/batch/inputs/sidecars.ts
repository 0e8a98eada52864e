/** Finds and reads the `.mdoc` or EPU XML that goes with an image. */
import { existsSync, lstatSync, realpathSync } from "node:fs";
import { createRequire } from "node:module";
import { basename } from "node:path";
import { namingFile } from "../../errors.js";
import { parseEpuXml } from "../../formats/epu.js";
import type { Sidecar } from "../../formats/image-file.js";
import { parseMdoc } from "../../formats/mdoc.js";
import { readText } from "../../formats/text.js";
import { withFile } from "./file-source.js";

export interface FoundSidecar extends Sidecar {
  /** In words that are the same for a whole collection, such as "the .mdoc file" */
  readonly source: string;
  readonly path: string;
}

/** EPU names a movie after its exposure, and the XML after the exposure alone. */
const MOVIE_SUFFIX = /_(fractions|frames|eer)$/i;

function candidates(path: string): string[] {
  const unzipped = path.replace(/\.gz$/i, "");
  const stem = unzipped.replace(/\.[^./\\]*$/, "");
  const beside = (stems: string[], extension: string): string[] =>
    stems.flatMap((each) => [each + extension, each + extension.toUpperCase()]);
  return [...beside([path, unzipped, stem], ".mdoc"), ...beside([stem.replace(MOVIE_SUFFIX, ""), stem], ".xml")];
}

function read(path: string): FoundSidecar {
  const text = withFile(path, readText);
  if (/\.mdoc$/i.test(path)) return { ...parseMdoc(text), path, source: "the .mdoc file" };
  // Loaded only here, since it takes longer to load than a micrograph takes to read.
  const { XMLParser } = createRequire(import.meta.url)("fast-xml-parser") as typeof import("fast-xml-parser");
  return { ...parseEpuXml(text, XMLParser), path, source: "EPU's XML file" };
}

/** The first sidecar that says anything, looking beside a link before looking beside its target. */
export function findSidecar(image: string): FoundSidecar | undefined {
  const places = lstatSync(image).isSymbolicLink() ? [image, realpathSync(image)] : [image];
  for (const path of new Set(places.flatMap(candidates))) {
    const sidecar = existsSync(path) ? namingFile(basename(path), () => read(path)) : undefined;
    if (sidecar && (sidecar.isTiltSeries || Object.keys(sidecar.optics).length > 0)) return sidecar;
  }
  return undefined;
}
