import { toGradient } from "./model.js";
import type { CtfResult, LocalDefocus } from "./result.js";

/** How much higher the defocus is at pixel (x, y) than at the image's centre, in Å: the tilt plane plus the relief. */
export function defocusOffsetAt(result: CtfResult, x: number, y: number): number {
  const { width, height, optics, tilt = 0, tiltAxis = 0, localDefocus } = result;
  if (width === undefined || height === undefined || optics === undefined) return 0;
  const gradient = toGradient({ tilt, tiltAxis });
  const plane = optics.pixelSize * (gradient.x * (x - width / 2) + gradient.y * (y - height / 2));
  return plane + (localDefocus ? reliefAt(localDefocus, x / width, y / height) : 0);
}

/** `across` and `down` run from 0 to 1; beyond the image, the edge's value holds. */
function reliefAt({ columns, rows, offsets }: LocalDefocus, across: number, down: number): number {
  const x = Math.min(Math.max(across, 0), 1) * (columns - 1);
  const y = Math.min(Math.max(down, 0), 1) * (rows - 1);
  const column = Math.min(Math.floor(x), columns - 2);
  const row = Math.min(Math.floor(y), rows - 2);
  const along = (start: number): number => offsets[start] + (offsets[start + 1] - offsets[start]) * (x - column);
  const upper = along(row * columns + column);
  return upper + (along((row + 1) * columns + column) - upper) * (y - row);
}
