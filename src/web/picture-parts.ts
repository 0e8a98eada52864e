/**
 * Where the panels lie in a diagnostic picture, in its pixels. The pages show the panels enlarged and without the
 * picture's own text, which they give as real text. A test holds these boxes to what src/diagnostics draws.
 */
import type { ReportRow } from "../collection/report-data.js";
import type { CtfResult } from "../ctf/result.js";
import type { Box } from "../diagnostics/stroke.js";

/** A picture is wide if it has the micrograph at its right. Release 0.1.0 drew only narrow ones. */
export const PICTURE_WIDTHS = { narrow: 1040, wide: 1410 } as const;

const SPECTRUM: Box = { x: 18, y: 66, width: 440, height: 440 };
const PROFILE: Box = { x: 470, y: 246, width: 560, height: 268 };
const MICROGRAPH: Box = { x: 1040, y: 66, width: 352, height: 320 };
/** A narrow picture has a small micrograph in one of these two places. */
const SMALL_MICROGRAPH: Box = { x: 792, y: 66, width: 230, height: 156 };
const SMALL_MICROGRAPH_BESIDE_INSET: Box = { x: 732, y: 66, width: 140, height: 140 };
/** This includes the key below the inset. */
const INSET: Box = { x: 874, y: 62, width: 165, height: 168 };

export type Pictured = CtfResult & Pick<ReportRow, "hasLocalDefocus">;

export interface PictureParts {
  /** Absent where the input was a spectrum */
  readonly micrograph?: Box;
  readonly spectrum: Box;
  readonly profile: Box;
  /** The map of a tilt or a local defocus, or else a movie's motion. With both, the motion is part of `profile`. */
  readonly inset?: Box;
}

export function partsOf(result: Pictured, pictureWidth: number): PictureParts {
  const { width, height, tilt, localDefocus, hasLocalDefocus, motionTotal } = result;
  const always = { spectrum: SPECTRUM, profile: PROFILE };
  if (width === undefined || height === undefined) return always;
  const hasInset = [tilt, localDefocus, hasLocalDefocus, motionTotal].some((value) => value !== undefined);
  const small = hasInset ? SMALL_MICROGRAPH_BESIDE_INSET : SMALL_MICROGRAPH;
  const micrograph = filledPart(pictureWidth === PICTURE_WIDTHS.narrow ? small : MICROGRAPH, width, height);
  return { ...always, micrograph, inset: hasInset ? INSET : undefined };
}

/** The image keeps its shape at the right of its room. A pixel is left off each edge, which absorbs rounding. */
function filledPart(room: Box, imageWidth: number, imageHeight: number): Box {
  const scale = Math.min(room.width / imageWidth, room.height / imageHeight);
  const [width, height] = [imageWidth, imageHeight].map((side) => Math.max(3, Math.round(side * scale)));
  const [x, y] = [room.x + room.width - width, room.y + Math.floor((room.height - height) / 2)];
  return { x: x + 1, y: y + 1, width: width - 2, height: height - 2 };
}
