/** Draws the binned micrograph, and the map of its defocus. Each has a caption below it. */
import type { CtfResult } from "../ctf/result.js";
import { defocusOffsetAt } from "../ctf/surface.js";
import { blankImage, type Image } from "../numerics/image.js";
import type { Canvas } from "./canvas.js";
import { FONTS } from "./font.js";
import { rangeOf } from "./levels.js";
import { DIVERGING, REDS } from "./palette.js";
import { resample } from "./resample.js";
import type { Box } from "./stroke.js";

const MAP_SAMPLES = 32;
/** The colour scale reaches at least this many Å each way, so that a flat specimen looks flat. */
const LEAST_MAP_RANGE = 100;
const CAPTION = { font: FONTS.small, ink: "muted", align: "centre" } as const;

/** The largest box of the image's shape at the right of `room`. */
function fitInto(room: Box, shape: { readonly width: number; readonly height: number }): Box {
  const scale = Math.min(room.width / shape.width, room.height / shape.height);
  const [width, height] = [shape.width, shape.height].map((side) => Math.max(1, Math.round(side * scale)));
  return { x: room.x + room.width - width, y: room.y + ((room.height - height) >> 1), width, height };
}

/** A bar of 1, 2 or 5 times a power of ten, at most a third as long as the field is wide. `field` is in Å. */
function drawScaleBar(canvas: Canvas, box: Box, field: number): void {
  const longest = field / 10 / 3;
  const decade = 10 ** Math.floor(Math.log10(longest));
  const nanometres = decade * ([5, 2].find((step) => step * decade <= longest) ?? 1);
  const bar = { x: box.x + 8, y: box.y + box.height - 12, width: (box.width * nanometres * 10) / field, height: 4 };
  canvas.fill({ x: bar.x - 1, y: bar.y - 1, width: bar.width + 2, height: bar.height + 2 }, "text");
  canvas.fill(bar, "text", 0);
  canvas.tag(`${nanometres} nm`, bar.x - 1, bar.y - 11);
}

export function drawThumbnail(canvas: Canvas, room: Box, result: CtfResult, thumbnail: Image, usedArea?: Image): void {
  const box = fitInto(room, thumbnail);
  const small = resample(thumbnail, box.width, box.height);
  const [used, setAside] = split(small, usedArea);
  // The grey scale follows the area that was used, or a grid bar would flatten it.
  const [low, high] = rangeOf(used, 0.01);
  const margin = 0.15 * (high - low) || 1;
  const range = [low - margin, high + margin] as const;
  canvas.image(small, box, { range });
  if (setAside) canvas.image(setAside, box, { range, scale: REDS });
  if (result.width && result.optics) drawScaleBar(canvas, box, result.width * result.optics.pixelSize);
  const [x, y] = [box.x + box.width / 2, box.y + box.height + 16];
  canvas.text(setAside ? "Red: set aside" : "Micrograph", x, y, setAside ? { ...CAPTION, ink: "red" } : CAPTION);
}

/** Splits an image into the part that was used and the part that was set aside. Each is NaN where the other lies. */
function split(image: Image, usedArea?: Image): readonly [used: Image, setAside?: Image] {
  if (!usedArea?.data.some((share) => share < 0.5)) return [image];
  const shares = resample(usedArea, image.width, image.height).data;
  const [used, setAside] = [image.data.slice(), image.data.slice()];
  for (let i = 0; i < shares.length; i++) (shares[i] >= 0.5 ? setAside : used)[i] = Number.NaN;
  return [
    { ...image, data: used },
    { ...image, data: setAside },
  ];
}

export function hasDefocusMap(result: CtfResult): boolean {
  return result.width !== undefined && (result.tilt !== undefined || result.localDefocus !== undefined);
}

export function drawDefocusMap(canvas: Canvas, room: Box, result: CtfResult): void {
  const { width = 1, height = 1 } = result;
  const map = blankImage(MAP_SAMPLES, MAP_SAMPLES);
  let reach = LEAST_MAP_RANGE;
  for (let i = 0; i < map.data.length; i++) {
    const [across, down] = [(i % MAP_SAMPLES) + 0.5, Math.floor(i / MAP_SAMPLES) + 0.5];
    map.data[i] = defocusOffsetAt(result, (across * width) / MAP_SAMPLES, (down * height) / MAP_SAMPLES);
    reach = Math.max(reach, Math.abs(map.data[i]));
  }
  const limit = Number(reach.toPrecision(2));
  const style = { range: [-limit, limit], scale: DIVERGING } as const;
  const box = fitInto(room, { width, height });
  canvas.image(map, box, style);
  const [middle, baseline] = [Math.round(box.x + box.width / 2), box.y + box.height + 16];
  const key = { width: 36, height: 1, data: new Float32Array(36).map((_, i) => limit * (i / 17.5 - 1)) };
  canvas.image(key, { x: middle - 24, y: baseline - 9, width: key.width, height: 8 }, style);
  canvas.text(`−${limit}`, middle - 27, baseline, { ...CAPTION, align: "right" });
  canvas.text(`+${limit} Å`, middle + 16, baseline, { ...CAPTION, align: "left" });
  canvas.tag("Defocus", box.x, box.y + 9);
}
