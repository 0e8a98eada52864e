import { InputError } from "../errors.js";

/** Pixels in memory, row by row: x runs along a stored row, y across the rows. */
export interface Image {
  readonly width: number;
  readonly height: number;
  readonly data: Float32Array;
}

/** Pixels read on demand, in any order and more than once, so that a large image is never held whole. */
export interface RowSource {
  readonly width: number;
  readonly height: number;
  /** Fills `into`, which holds `count * width` values, with the rows from `first` on. */
  readRows(first: number, count: number, into: Float32Array): void;
}

export type Pixels = Image | RowSource;

/** Images of one size whose spectra are averaged: a movie's frame groups, or particles. */
export interface Frames {
  readonly width: number;
  readonly height: number;
  readonly count: number;
  /** Frame `index`, from 0. It may share its memory with the frame before, so it lasts until the next call. */
  frame(index: number): Pixels;
}

export function blankImage(width: number, height: number): Image {
  return { width, height, data: new Float32Array(width * height) };
}

export function toRowSource(pixels: Pixels): RowSource {
  if ("readRows" in pixels) return pixels;
  const { width, height, data } = pixels;
  if (data.length !== width * height) {
    throw new InputError(
      "mismatch",
      `${data.length} values are no image of ${width} × ${height} pixels`,
      "Check its width and height",
    );
  }
  return {
    width,
    height,
    readRows: (first, count, into): void => into.set(data.subarray(first * width, (first + count) * width)),
  };
}

export function toImage(pixels: Pixels): Image {
  if ("data" in pixels) return pixels;
  const image = blankImage(pixels.width, pixels.height);
  pixels.readRows(0, pixels.height, image.data);
  return image;
}
