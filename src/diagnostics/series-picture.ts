/** The picture that shows a tilt series at a glance. docs/results.md explains how to read it. */
import { describeOdds, signed } from "../ctf/handedness.js";
import { hasDefocus } from "../ctf/result.js";
import type { SeriesResult } from "../ctf/series-result.js";
import type { SeriesDiagnostics } from "../fit/series/diagnostics.js";
import { Canvas, type Picture } from "./canvas.js";
import { drawHeading, drawNotes, heightFor, MARGIN, WIDTH } from "./diagnostic.js";
import { type Figure, measured } from "./figures.js";
import { FONTS } from "./font.js";
import { drawDefoci, drawInclinations, drawStackedRings } from "./series-panels.js";
import type { Box } from "./stroke.js";

const FIGURES_TOP = 84;
const DEFOCI: Box = { x: 58, y: 140, width: 420, height: 164 };
const INCLINATIONS: Box = { ...DEFOCI, y: 378 };
const RINGS: Box = {
  x: 530,
  y: DEFOCI.y,
  width: WIDTH - MARGIN - 530,
  height: INCLINATIONS.y + INCLINATIONS.height - DEFOCI.y,
};
const NOTES_TOP = 604;

function figuresOf(result: SeriesResult): Figure[] {
  const { handedness, handednessLogOdds: logOdds = 0, tilts } = result;
  // A suspect tilt may have an astigmatism of its own.
  const defocused = tilts.filter(hasDefocus);
  const fitted = defocused.find(({ status }) => status === "ok") ?? defocused.at(0);
  const odds = handedness && handedness * logOdds > 0 ? `odds ${describeOdds(logOdds)}` : "";
  return [
    {
      label: "Tilts ok",
      value: `${tilts.filter(({ status }) => status === "ok").length} of ${tilts.length}`,
      note: "",
    },
    { label: "Defocus handedness", value: handedness ? signed(handedness).replace("-", "−") : "not known", note: odds },
    ...measured("Axis", result.axisAngle, result.axisAngleSigma, "°"),
    ...measured("Pretilt", result.pretilt, result.pretiltSigma, "°"),
    ...measured("Pitch", result.pitch, result.pitchSigma, "°"),
    ...measured("Thickness", result.thickness, result.thicknessSigma, " Å"),
    ...measured("Astigmatism", fitted && fitted.defocusU - fitted.defocusV, fitted?.astigmatismSigma, " Å"),
  ];
}

function drawFigures(canvas: Canvas, result: SeriesResult): void {
  let x = MARGIN;
  for (const { label, value, note } of figuresOf(result)) {
    const labelEnd = canvas.text(label, x, FIGURES_TOP, { font: FONTS.small, ink: "muted" });
    const valueEnd = canvas.text(value, x, FIGURES_TOP + 20, { font: FONTS.strong });
    x = Math.max(labelEnd, canvas.text(note, valueEnd + 7, FIGURES_TOP + 20, { ink: "muted" })) + 26;
  }
}

export function drawSeries(result: SeriesResult, diagnostics: SeriesDiagnostics | undefined, title: string): Picture {
  const canvas = new Canvas(WIDTH, heightFor(result, NOTES_TOP));
  drawHeading(canvas, result, title);
  drawFigures(canvas, result);
  drawDefoci(canvas, DEFOCI, result.tilts);
  if (diagnostics) {
    drawInclinations(canvas, INCLINATIONS, result.tilts, diagnostics);
    drawStackedRings(canvas, RINGS, result.tilts, diagnostics);
  }
  drawNotes(canvas, result, NOTES_TOP);
  return canvas;
}
