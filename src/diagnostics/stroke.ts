/** Smooth lines with round ends, for curves and letters alike. */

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
  const mask = {
    x: box.x,
    y: box.y,
    width: box.width,
    height: box.height,
    cover: new Uint8Array(box.width * box.height),
  };
  for (const path of paths) {
    for (let at = 0; at + 3 < path.length; at += 2) addSegment(mask, path, at, thickness / 2 + 0.5);
  }
  return mask;
}

function addSegment(mask: Mask, path: ArrayLike<number>, at: number, reach: number): void {
  const { width, height, cover } = mask;
  const startX = path[at] - mask.x - 0.5;
  const startY = path[at + 1] - mask.y - 0.5;
  const runX = path[at + 2] - path[at];
  const runY = path[at + 3] - path[at + 1];
  const inverseSquare = 1 / (runX * runX + runY * runY + 1e-9);
  const left = Math.max(0, Math.ceil(startX + Math.min(0, runX) - reach));
  const right = Math.min(width - 1, startX + Math.max(0, runX) + reach);
  const bottom = Math.min(height - 1, startY + Math.max(0, runY) + reach);
  for (let y = Math.max(0, Math.ceil(startY + Math.min(0, runY) - reach)); y <= bottom; y++) {
    for (let x = left; x <= right; x++) {
      const along = Math.min(1, Math.max(0, ((x - startX) * runX + (y - startY) * runY) * inverseSquare));
      const offX = x - startX - along * runX;
      const offY = y - startY - along * runY;
      const covered = Math.min(1, reach - Math.sqrt(offX * offX + offY * offY)) * FULL;
      if (covered > cover[y * width + x]) cover[y * width + x] = covered;
    }
  }
}
