/** The paper's stages as pictures: each an image of the spectrum, beside a plot that explains it. */
import type { Optics } from "../../ctf/model.js";
import { Canvas, type Picture } from "../../diagnostics/canvas.js";
import { rangeOf } from "../../diagnostics/levels.js";
import { REDS } from "../../diagnostics/palette.js";
import { type LegendEntry, Plot, resolutionAxis } from "../../diagnostics/plot.js";
import { resample } from "../../diagnostics/resample.js";
import type { Box } from "../../diagnostics/stroke.js";
import { originOf, toAmplitudes } from "../../fit/paper/centred.js";
import { paperStages } from "../../fit/paper/fit.js";
import { searchOf } from "../../fit/paper/search.js";
import { blankImage, type Image } from "../../numerics/image.js";
import { roundTicks } from "../ticks.js";

export type Stage = "spectrum" | "background" | "projection" | "zeroCrossings";

const [WIDTH, HEIGHT] = [1040, 540];
const IMAGE: Box = { x: 14, y: 14, width: 512, height: 512 };
const PLOT: Box = { x: 584, y: 40, width: 438, height: 444 };
/** How much further than the fitted band a picture reaches */
const BEYOND_BAND = 1.25;

/** The part of a spectrum that is drawn, in its own pixels. */
interface Reach {
  readonly radius: number;
  /** Inside this, the specimen's own power dwarfs the rings */
  readonly inner: number;
  /** 1/Å per pixel */
  readonly step: number;
}

interface Panel {
  readonly image: Image;
  /** Drawn in red over the image where it is not 0 */
  readonly overlay?: Image;
  readonly title: string;
  /** Each has a value for every whole radius; the first decides the axis */
  readonly curves: readonly (LegendEntry & { readonly values: ArrayLike<number> })[];
}

export function drawStages(spectrum: Image, optics: Optics): Record<Stage, Picture> {
  const { profile, background, subtracted, projection, zeroCrossings, rings } = paperStages(spectrum, optics);
  const { low, high } = searchOf(optics, {});
  const size = spectrum.width;
  const radius = Math.min(Math.floor(BEYOND_BAND * high * size), profile.length - 1);
  const reach = { radius, inner: Math.ceil(low * size), step: 1 / (size * optics.pixelSize) };
  const [before, after] = [toAmplitudes(subtracted), toAmplitudes(projection)];
  const power = { title: "Log power, averaged on circles" };
  const measured = { label: "Spectrum", ink: "blue", values: profile.map(Math.log10) } as const;
  const cut = { title: "Amplitude along +x, scaled" };
  const [, peak] = spanOf(alongX(after), reach);
  const relative = (image: Image): Float32Array => alongX(image).map((amplitude) => amplitude / peak);
  const projected = { label: "Projected", ink: "blue", values: relative(after) } as const;
  const panels: Record<Stage, Panel> = {
    spectrum: { ...power, image: { ...spectrum, data: spectrum.data.map(Math.log10) }, curves: [measured] },
    background: {
      ...power,
      image: before,
      curves: [measured, { label: "Background", ink: "orange", values: background.map(Math.log10) }],
    },
    projection: {
      ...cut,
      image: after,
      curves: [{ label: "Before", ink: "muted", strength: 0.55, thickness: 1, values: relative(before) }, projected],
    },
    zeroCrossings: { ...cut, image: zeroCrossings, overlay: rings, curves: [projected] },
  };
  const pictures = Object.entries(panels).map(([stage, panel]) => [stage, drawPanel(panel, reach)]);
  return Object.fromEntries(pictures);
}

function drawPanel({ image, overlay, title, curves }: Panel, reach: Reach): Picture {
  const canvas = new Canvas(WIDTH, HEIGHT);
  const middle = middleOf(image, reach.radius);
  canvas.image(middle, IMAGE, { range: overlay ? [0, 1.6] : rangeOf(middle, 0.015) });
  const [low, high] = spanOf(curves[0].values, reach);
  const ticks = roundTicks(low, high, 7).map((at) => ({ at, label: String(at).replace("-", "−") }));
  const across = resolutionAxis(reach.radius * reach.step, PLOT.width);
  const plot = new Plot(canvas, PLOT, across, { range: [low, high], ticks, title });
  plot.axes();
  if (overlay) {
    const marked = resample(middleOf(overlay, reach.radius), IMAGE.width, IMAGE.height);
    const data = marked.data.map((value) => (value > 0.3 ? value : NaN));
    canvas.image({ ...marked, data }, IMAGE, { range: [0, 1.2], scale: REDS });
    for (const [radius, isOnRing] of alongX(overlay).entries())
      if (isOnRing && radius <= reach.radius) plot.rule(radius * reach.step, "red", 0.6);
  }
  const frequencies = Array.from({ length: reach.radius + 1 }, (_, radius) => radius * reach.step);
  for (const curve of curves) plot.curve(frequencies, Array.from(curve.values, finiteOrGap), curve);
  plot.legend(overlay ? [...curves, { label: "Rings found", ink: "red" }] : curves);
  return canvas;
}

const finiteOrGap = (value: number): number => (Number.isFinite(value) ? value : NaN);

/** Gives the pixels along +x, from the origin outwards. */
function alongX(image: Image): Float32Array {
  const origin = originOf(image);
  return image.data.subarray(origin * image.width + origin, (origin + 1) * image.width);
}

/** The square around the origin that reaches `radius` pixels. */
function middleOf(image: Image, radius: number): Image {
  const square = blankImage(2 * radius + 1, 2 * radius + 1);
  const first = originOf(image) - radius;
  for (let y = 0; y < square.height; y++) {
    const start = (first + y) * image.width + first;
    square.data.set(image.data.subarray(start, start + square.width), y * square.width);
  }
  return square;
}

function spanOf(values: ArrayLike<number>, { inner, radius }: Reach): [low: number, high: number] {
  const shown = Array.from(values)
    .slice(inner, radius + 1)
    .filter(Number.isFinite);
  const [low, high] = shown.length > 0 ? [Math.min(...shown), Math.max(...shown)] : [0, 1];
  const margin = high - low || 1;
  return [low - 0.1 * margin, high + 0.2 * margin];
}
