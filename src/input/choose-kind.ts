/** `--input auto`: whether a file is a micrograph, a movie, a tilt series or a spectrum. */
import type { InputKind } from "../ctf/result.js";
import type { ImageFile } from "../formats/image-file.js";
import { withoutGzip } from "./files.js";

export interface Choice {
  readonly kind: InputKind;
  /** A clause that completes "taken as a movie because …" */
  readonly because: string;
  /** Whether nothing but the want of a list of tilts speaks for it */
  readonly isAssumed?: boolean;
}

/** What is known of a file from outside it. */
export interface Hints {
  readonly name?: string;
  /** The extension of a file beside it that lists several tilts */
  readonly tiltList?: string;
  /** The sidecar that describes it as a movie, in words */
  readonly movieIn?: string;
}

/** Larger than any spectrum that RELION is asked for, and smaller than a detector. */
const LARGEST_SPECTRUM = 2048;
const PROBED_ROWS = 8;
const LEAST_SYMMETRY = 0.9;

/** A real image's spectrum is the same at opposite frequencies, down to its noise; no micrograph is. */
function isPointSymmetric(file: ImageFile): boolean {
  const size = file.width;
  const centre = size >> 1;
  const section = file.section(0);
  const [above, below] = [new Float32Array(size), new Float32Array(size)];
  let shared = 0;
  let power = 0;
  for (let probe = 1; probe <= PROBED_ROWS; probe++) {
    const distance = Math.floor((probe * (size - 1 - centre)) / PROBED_ROWS);
    section.readRows(centre + distance, 1, above);
    section.readRows(centre - distance, 1, below);
    // Differences between neighbours, so that a round beam or hole does not count as symmetry.
    for (let x = 1; x < size - 1; x++) {
      const step = above[x + 1] - above[x];
      const opposite = below[2 * centre - x - 1] - below[2 * centre - x];
      shared += 2 * step * opposite;
      power += step * step + opposite * opposite;
    }
  }
  return shared > LEAST_SYMMETRY * power;
}

/** Why the sections of a file are tilts, if anything says so. */
export function signOfTilts(file: ImageFile, { name = "", tiltList }: Hints): string | undefined {
  if (file.format === "EER" || file.sections === 1) return undefined;
  if (file.isTiltSeries) return "its header lists several tilts";
  if (tiltList) return `its ${tiltList} file lists several tilts`;
  return /\.(st|ali)$/i.test(withoutGzip(name)) ? "its extension is that of a tilt series" : undefined;
}

export function chooseKind(file: ImageFile, hints: Hints): Choice {
  const { name = "", movieIn } = hints;
  if (file.format === "EER") return { kind: "movie", because: "it is an EER file" };
  const ofTilts = signOfTilts(file, hints);
  if (ofTilts) return { kind: "stack", because: ofTilts };
  if (movieIn) return { kind: "movie", because: `${movieIn} describes its frames` };
  if (file.sections > 1) return { kind: "movie", because: "it has several sections", isAssumed: true };
  if (file.width === file.height && file.width <= LARGEST_SPECTRUM) {
    if (/_PS\.mrc$/i.test(withoutGzip(name)))
      return { kind: "spectrum", because: "it is square and its name ends in _PS.mrc" };
    if (isPointSymmetric(file)) return { kind: "spectrum", because: "it is symmetric about its centre" };
  }
  return { kind: "micrograph", because: "it has one section" };
}
