/** The picture that shows a fit at a glance. docs/results.md explains how to read it. */
import type { CtfResult, Status } from "../ctf/result.js";
import type { Analysis } from "../fit/diagnostics.js";
import { Canvas, type Picture } from "./canvas.js";
import { figuresOf, settingsOf } from "./figures.js";
import { FONTS } from "./font.js";
import { drawMotion } from "./motion-panel.js";
import type { Ink } from "./palette.js";
import { drawProfile } from "./profile-panel.js";
import { drawRings } from "./rings-panel.js";
import { drawDefocusMap, drawThumbnail, hasDefocusMap } from "./specimen-panels.js";
import type { Box } from "./stroke.js";

/** The width of a picture that shows no micrograph. */
export const WIDTH = 1040;
export const MARGIN = 18;
const RIGHT = WIDTH - MARGIN;
const RINGS: Box = { x: MARGIN, y: 66, width: 440, height: 440 };
const FIGURES: Box = { x: 480, y: RINGS.y, width: 250, height: 164 };
const PROFILE: Box = { x: 494, y: 268, width: RIGHT - 494, height: 204 };
/** This is large enough to show particles. Its noise is slow to compress, so a larger one would slow every fit. */
const THUMBNAIL: Box = { x: WIDTH, y: RINGS.y, width: 352, height: 320 };
/** The place of the defocus map, or else of a movie's motion. */
const INSET: Box = { x: RIGHT - 140, y: RINGS.y, width: 140, height: 140 };
/** If there are both a map and a motion, the profile makes room for the motion. */
const MOTION_BESIDE_PROFILE: Box = { ...PROFILE, x: INSET.x, width: INSET.width };
const NARROW_PROFILE: Box = { ...PROFILE, width: PROFILE.width - INSET.width - 20 };
/** All pictures have room for two lines, so that they keep still when stepped through; more lines lengthen one. */
const NOTES = { top: 530, lineHeight: 20, leastLines: 2, indent: 72 } as const;

export const VERDICT_INKS: Readonly<Record<Status, Ink>> = {
  ok: "green",
  suspect: "amber",
  failed: "red",
  error: "red",
};

interface NoteLine {
  /** Empty where a note goes on from the line before */
  readonly label: string;
  readonly ink: Ink;
  readonly text: string;
}

export function drawDiagnostic(analysis: Analysis, title: string): Picture {
  const { result } = analysis;
  const width = analysis.diagnostics.thumbnail ? THUMBNAIL.x + THUMBNAIL.width + MARGIN : WIDTH;
  const canvas = new Canvas(width, heightFor(result, NOTES.top));
  drawHeading(canvas, result, title);
  drawRings(canvas, RINGS, analysis);
  drawFigures(canvas, result);
  drawSpecimen(canvas, analysis);
  const isCrowded = analysis.diagnostics.path && hasDefocusMap(result);
  drawProfile(canvas, isCrowded ? NARROW_PROFILE : PROFILE, analysis);
  drawNotes(canvas, result, NOTES.top);
  return canvas;
}

/** The height of a picture whose notes start at `top`. */
export function heightFor(result: CtfResult, top: number): number {
  return top + NOTES.lineHeight * Math.max(NOTES.leastLines, noteLines(result).length) - 4;
}

export function drawNotes(canvas: Canvas, result: CtfResult, top: number): void {
  for (const [index, { label, ink, text }] of noteLines(result).entries()) {
    const baseline = top + index * NOTES.lineHeight;
    canvas.text(label, MARGIN, baseline, { ink });
    canvas.text(text, MARGIN + NOTES.indent, baseline);
  }
}

export function drawHeading(canvas: Canvas, result: CtfResult, title: string): void {
  const ink = VERDICT_INKS[result.status];
  canvas.fill({ x: 0, y: 0, width: canvas.width, height: 4 }, ink);
  const right = canvas.width - MARGIN;
  const verdict = canvas.tag(result.status.toUpperCase(), right, 35, { font: FONTS.title, ink, align: "right" });
  canvas.text(FONTS.title.shorten(title, verdict.x - 2 * MARGIN), MARGIN, 33, { font: FONTS.title });
  canvas.text(settingsOf(result), MARGIN, 54, { font: FONTS.small, ink: "muted" });
}

function drawFigures(canvas: Canvas, result: CtfResult): void {
  const figures = figuresOf(result);
  const lineHeight = Math.min(32, FIGURES.height / figures.length);
  for (const [index, { label, value, note }] of figures.entries()) {
    const baseline = FIGURES.y + 4 + (index + 0.5) * lineHeight;
    canvas.text(label, FIGURES.x, baseline, { ink: "muted" });
    const end = canvas.text(value, FIGURES.x + 98, baseline, { font: FONTS.strong });
    canvas.text(note, end + 8, baseline, { ink: "muted" });
  }
}

function drawSpecimen(canvas: Canvas, { result, diagnostics: { thumbnail, usedArea, path } }: Analysis): void {
  const hasMap = hasDefocusMap(result);
  if (hasMap) drawDefocusMap(canvas, INSET, result);
  if (path) drawMotion(canvas, hasMap ? MOTION_BESIDE_PROFILE : INSET, path, result);
  if (thumbnail) drawThumbnail(canvas, THUMBNAIL, result, thumbnail, usedArea);
}

function noteLines({ status, reasons, warnings }: CtfResult): NoteLine[] {
  const lines = (label: string, ink: Ink, message: string): NoteLine[] =>
    FONTS.body
      .wrap(message, RIGHT - MARGIN - NOTES.indent)
      .map((text, index) => ({ label: index === 0 ? label : "", ink, text }));
  return [
    ...(status === "ok" && warnings.length === 0 ? lines("Verdict", "green", "The rings agree with the model.") : []),
    ...reasons.flatMap(({ message }) => lines("Reason", VERDICT_INKS[status], message)),
    ...warnings.flatMap(({ message }) => lines("Warning", "amber", message)),
  ];
}
