/** Draws on a white background in the palette's colours. Pixels count from the top left, and drawing stops at the edges. */
import type { Image } from "../numerics/image.js";
import { FONTS, type Font } from "./font.js";
import { pictureWasm } from "./kernels.js";
import { type ColourScale, GREYS, INK_ENTRIES, INKS, type Ink, PALETTE, SHADES } from "./palette.js";
import { resample } from "./resample.js";
import { type Box, FULL, type Mask, strokeMask } from "./stroke.js";

export interface Picture {
  readonly width: number;
  readonly height: number;
  /** Row by row from the top, each an entry of the palette */
  readonly pixels: Uint8Array;
  /** Red, green and blue of each entry */
  readonly palette: Uint8Array;
}

export interface TextStyle {
  readonly font?: Font;
  readonly ink?: Ink;
  readonly align?: "left" | "centre" | "right";
}

export interface LineStyle {
  readonly ink: Ink;
  readonly thickness?: number;
  /** From 0 to 1 */
  readonly strength?: number;
}

export interface ImageStyle {
  /** The values at the two ends of the scale */
  readonly range: readonly [low: number, high: number];
  readonly scale?: ColourScale;
}

const ALIGNMENTS = { left: 0, centre: 0.5, right: 1 } as const;
const TOP_SHADE = SHADES - 1;

function onWholePixels({ x, y, width, height }: Box): Box {
  const [left, top] = [Math.round(x), Math.round(y)];
  return { x: left, y: top, width: Math.round(x + width) - left, height: Math.round(y + height) - top };
}

export class Canvas implements Picture {
  readonly width: number;
  readonly height: number;
  readonly pixels: Uint8Array;
  readonly palette: Uint8Array = PALETTE;

  constructor(width: number, height: number) {
    this.width = width;
    this.height = height;
    this.pixels = new Uint8Array(width * height);
  }

  /** Fills the box. `strength` runs from 0, which is white, to 1, which is the full colour. */
  fill(box: Box, ink: Ink, strength: number = 1): void {
    const { x, y, width, height } = this.clip(box);
    const colour = INKS[ink] + Math.round(strength * TOP_SHADE);
    for (let row = y; row < y + height; row++)
      this.pixels.fill(colour, row * this.width + x, row * this.width + x + width);
  }

  /** Draws the part of a path that lies inside `within`. The path lists x, y, x, y and so on. */
  line(path: ArrayLike<number>, within: Box, { ink, thickness = 1.4, strength = 1 }: LineStyle): void {
    this.stamp([strokeMask(this.clip(within), path, thickness)], ink, strength);
  }

  /** Writes on the baseline `y`, and returns the x at which the text ends. */
  text(
    text: string,
    x: number,
    y: number,
    { font = FONTS.body, ink = "text", align = "left" }: TextStyle = {},
  ): number {
    let pen = Math.round(x - ALIGNMENTS[align] * font.widthOf(text));
    const masks = font.glyphs(text).map(({ mask, advance }): Mask => {
      pen += advance;
      return { ...mask, x: mask.x + pen - advance, y: mask.y + Math.round(y) };
    });
    this.stamp(masks, ink, 1);
    return pen;
  }

  /** Writes white text on a coloured block, which may cover an image. `y` is the block's middle. Returns the block. */
  tag(text: string, x: number, y: number, { font = FONTS.small, ink = "text", align = "left" }: TextStyle = {}): Box {
    const padding = Math.round(font.height * 0.45);
    const [width, height] = [font.widthOf(text) + 3 * padding, font.height + 2 * padding];
    const box = this.clip({ x: x - ALIGNMENTS[align] * width, y: y - height / 2, width, height });
    this.fill(box, ink, 0);
    this.text(text, box.x + 1.5 * padding + 1, box.y + height - padding, { font, ink });
    for (let row = box.y; row < box.y + box.height; row++) {
      for (let at = row * this.width + box.x, end = at + box.width; at < end; at++) {
        this.pixels[at] = INKS[ink] + TOP_SHADE - (this.pixels[at] % SHADES);
      }
    }
    return box;
  }

  /** Stretches the image over the box with its first row at the bottom, so that angles run anticlockwise. NaN is transparent. */
  image(image: Image, area: Box, { range: [low, high], scale = GREYS }: ImageStyle): void {
    const box = onWholePixels(area);
    if (!(box.width > 0 && box.height > 0)) return;
    const { data } = resample(image, box.width, box.height);
    const { x, y, width, height } = this.clip(box);
    const { first, count } = scale;
    const wasm = pictureWasm();
    this.editRows(y, height, (pixels) => {
      const values = wasm.store(data);
      for (let row = 0; row < height; row++) {
        const from = values + 4 * ((box.y + box.height - 1 - y - row) * box.width + x - box.x);
        wasm.kernels.paintRow(from, width, low, count / (high - low || 1), first, count, pixels + row * this.width + x);
      }
    });
  }

  private stamp(masks: readonly Mask[], ink: Ink, strength: number): void {
    const wasm = pictureWasm();
    const boxes = masks.map((mask) => this.clip(mask));
    const top = boxes.reduce((least, { y }) => Math.min(least, y), this.height);
    const bottom = boxes.reduce((most, { y, height }) => Math.max(most, y + height), top);
    const gain = (strength * TOP_SHADE) / FULL;
    this.editRows(top, bottom - top, (pixels) => {
      for (const [index, { x, y, width, height }] of boxes.entries()) {
        const mask = masks[index];
        const from = wasm.store(mask.cover) + (y - mask.y) * mask.width + x - mask.x;
        const to = pixels + (y - top) * this.width + x;
        wasm.kernels.stamp(from, mask.width, to, this.width, width, height, INKS[ink], gain, SHADES, INK_ENTRIES);
      }
    });
  }

  /** Copies `count` rows into the kernels' memory, calls `edit` with their address, and copies them back. */
  private editRows(first: number, count: number, edit: (address: number) => void): void {
    const wasm = pictureWasm();
    const rows = this.pixels.subarray(first * this.width, (first + count) * this.width);
    wasm.scope(() => {
      const address = wasm.store(rows);
      edit(address);
      rows.set(wasm.bytes(address, rows.length));
    });
  }

  private clip(box: Box): Box {
    const [x, y] = [Math.max(0, Math.round(box.x)), Math.max(0, Math.round(box.y))];
    const width = Math.max(0, Math.min(this.width, Math.round(box.x + box.width)) - x);
    return { x, y, width, height: Math.max(0, Math.min(this.height, Math.round(box.y + box.height)) - y) };
  }
}
