/** What particles' coordinates mean on the image that was fitted, which may be binned otherwise than the one picked. */
import { toTilt } from "../ctf/model.js";
import type { FileResult } from "../ctf/result.js";
import { defocusOffsetAt, expectedGradient, isBent } from "../ctf/surface.js";
import { InputError } from "../errors.js";
import type { ImageFile } from "../formats/image-file.js";
import { numberIn, type StarRecord } from "../formats/star/table.js";
import { groupBy } from "./group-by.js";
import type { PickedMicrograph } from "./particle-survey.js";

/** What is known of a picked micrograph from outside the list of particles. */
export interface PickedImage {
  /** Absent where the file cannot be read */
  readonly header?: Pick<ImageFile, "width" | "height" | "optics">;
  /** Å, where the fit came from a STAR file that also lists this micrograph */
  readonly listedPixelSize?: number;
}

export interface Scale {
  /** Pixels of the fitted image for each unit of the coordinates */
  readonly scale: number;
  /** `given` by the user, `found` in the files, or `assumed` to be 1 for want of either */
  readonly basis: "given" | "found" | "assumed";
}

interface Scaled extends Scale {
  readonly picked: PickedMicrograph;
  readonly fit: FileResult;
}

/** Re-centred particles may lie a little beyond the edge. */
const FURTHEST_REACH = 1.1;
/** So many particles do not all keep to one corner of the image by chance. */
const ENOUGH_TO_SPREAD = 30;
/** The least share of the image that they span. Where nothing else vouches for the scale, it catches a binning of 1.25. */
const LEAST_REACH = { given: 0, found: 0.7, assumed: 0.82 } as const;
/** Binning rounds each side to an even number. A greater change of shape is cropping. */
const SHAPE_TOLERANCE = 0.01;
const REMEDY = "Give the pixel size of the micrographs that they were picked on, with --coordinate-pixel-size";

/** In Å. An error of this size turns the CTF's phase at 2 Å by under 10°. */
const NEGLIGIBLE_DEFOCUS = 10;
/** In degrees. Most ice is tilted by less, and is commonly processed with one defocus for each micrograph. */
const ORDINARY_TILT = 15;

function variesAcrossImage(fit: FileResult): boolean {
  const corners = [defocusOffsetAt(fit, 0, 0), defocusOffsetAt(fit, fit.width ?? 0, 0)];
  return isBent(fit) || corners.some((offset) => Math.abs(offset) > NEGLIGIBLE_DEFOCUS);
}

const needsPlaces = (fit: FileResult): boolean => isBent(fit) || toTilt(expectedGradient(fit)).tilt > ORDINARY_TILT;

/** RELION's Extract removes rlnMicrographPixelSize. But particles that have the movie's pixels were never binned. */
function unbinnedPixelSize(group: StarRecord | undefined): number | undefined {
  const original = group && numberIn(group, "rlnMicrographOriginalPixelSize");
  return group && original === numberIn(group, "rlnImagePixelSize") ? original : undefined;
}

function scaleOfSizes({ width, height }: FileResult, { header }: PickedImage): number | undefined {
  if (!header || !width || !height) return undefined;
  const [across, down] = [width / header.width, height / header.height];
  return Math.abs(across / down - 1) < SHAPE_TOLERANCE ? across : undefined;
}

/** `givenPixelSize` is the Å in a unit of the coordinates. `look` is called only if the optics `group` does not tell. */
export function scaleOf(
  fit: FileResult,
  picked: PickedMicrograph,
  group: StarRecord | undefined,
  look: () => PickedImage,
  givenPixelSize?: number,
): Scale {
  const scaleFor = (pixelSize: number | undefined): number | undefined =>
    pixelSize && fit.optics ? pixelSize / fit.optics.pixelSize : undefined;
  if (givenPixelSize !== undefined) return { scale: scaleFor(givenPixelSize) ?? 1, basis: "given" };
  const stated = scaleFor(group && numberIn(group, "rlnMicrographPixelSize"));
  if (stated) return { scale: stated, basis: "found" };
  const image = variesAcrossImage(fit) ? look() : {};
  const scale =
    scaleOfSizes(fit, image) ??
    scaleFor(image.listedPixelSize ?? image.header?.optics.pixelSize) ??
    (picked.name === fit.path ? 1 : scaleFor(unbinnedPixelSize(group)));
  return scale ? { scale, basis: "found" } : { scale: 1, basis: "assumed" };
}

function reachOf({ picked, fit: { width = Infinity, height = Infinity }, scale }: Scaled): number {
  return Math.max((scale * picked.right) / width, (scale * picked.bottom) / height);
}

const furthestOf = (all: readonly Scaled[]): number => all.reduce((most, each) => Math.max(most, reachOf(each)), 0);

/** Why the coordinates seem to be on another scale, if they do. */
function doubtAbout(all: readonly Scaled[]): string | undefined {
  // A few stray coordinates say nothing of the scale.
  if (all.filter((each) => reachOf(each) > FURTHEST_REACH).length > all.length / 4) {
    return `The coordinates reach ${furthestOf(all).toFixed(1)} times the fitted images' size`;
  }
  for (const alike of groupBy(all, ({ basis }) => basis).values()) {
    const reach = furthestOf(alike);
    const particles = alike.reduce((sum, { picked }) => sum + picked.particles, 0);
    if (particles < ENOUGH_TO_SPREAD || reach >= LEAST_REACH[alike[0].basis]) continue;
    return `The coordinates span only ${Math.round(100 * reach)}% of the fitted images, so they seem binned`;
  }
  return undefined;
}

/**
 * Coordinates on another scale would put every particle at the wrong height, and nothing would show. Where they seem to
 * be, this throws for a steep or bent specimen, and takes the plane from the fit of an ordinary one. It warns of that,
 * and of a scale that nothing vouches for.
 */
export function checkScales<Each extends Scaled>(all: readonly Each[]): { checked: Each[]; warnings: string[] } {
  const varying = all.filter(({ fit }) => variesAcrossImage(fit));
  const refusal = doubtAbout(varying.filter(({ fit }) => needsPlaces(fit)));
  if (refusal) throw new InputError("mismatch", refusal, REMEDY);
  const ordinary = all.filter(({ fit }) => fit.tilt !== undefined && !needsPlaces(fit));
  const doubt = doubtAbout(ordinary.filter(({ fit }) => variesAcrossImage(fit)));
  const levelled = new Set(doubt ? ordinary : []);
  const warnings = doubt
    ? [
        `${doubt}. Slight tilts are left out, so those particles take the defocus at their micrograph's centre. ${REMEDY}.`,
      ]
    : [];
  const assumed = varying.find((each) => each.basis === "assumed" && !levelled.has(each));
  if (assumed) {
    warnings.push(
      `${assumed.picked.name} cannot be read, so the coordinates are assumed to be in pixels of the fitted images. If they are not, run this in RELION's project folder, or give --coordinate-pixel-size.`,
    );
  }
  const checked = all.map((each) => (levelled.has(each) ? { ...each, fit: { ...each.fit, tilt: 0 } } : each));
  return { checked, warnings };
}
