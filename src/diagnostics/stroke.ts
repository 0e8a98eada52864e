/** Smooth lines with round ends, for curves and letters alike. */
import { pictureWasm } from "./kernels.js";

export interface Box {
  readonly x: number;
  readonly y: number;
  readonly width: number;
  readonly height: number;
}

/** How much of each pixel of a box is covered, from 0 to `FULL`. */
export interface Mask extends Box {
  readonly cover: Uint8Array;
}

export const FULL = 255;

/** Each path is x, y, x, y…; a pixel's centre is at + 0.5. A point that is not a number breaks its path. */
export function strokeMask(box: Box, paths: readonly ArrayLike<number>[], thickness: number): Mask {
  const wasm = pictureWasm();
  const { x, y, width, height } = box;
  return wasm.scope(() => {
    const cover = wasm.zeros(Math.ceil((width * height) / 4));
    for (const path of paths) {
      wasm.kernels.strokePath(
        wasm.store(new Float32Array(path)),
        path.length / 2,
        x,
        y,
        thickness / 2 + 0.5,
        cover,
        width,
        height,
      );
    }
    return { x, y, width, height, cover: wasm.bytes(cover, width * height).slice() };
  });
}
