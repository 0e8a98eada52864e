/** Unaligned groups, summed from the fractions while these wait for their shifts, so that no frame is decoded again. */
import { fourierWasm } from "../../numerics/fft.js";
import type { Frames, RowSource } from "../../numerics/image.js";
import { joinFractions, type Span } from "../grouping.js";
import type { KeptPixels } from "./intake.js";
import type { Grid } from "./layout.js";

/**
 * The groups must be asked for in their order, within the current scope of the kernels' memory.
 * `pixelsOf` gives the fractions of one of the `batches`, and may read on in the movie to do so.
 */
export function groupsOf(
  batches: readonly (readonly Span[])[],
  frameDose: number,
  { width, height }: Grid,
  pixelsOf: (batch: number) => readonly KeptPixels[],
): Frames {
  const wasm = fourierWasm();
  const groups = batches.flatMap((fractions, batch) =>
    joinFractions(fractions, frameDose).map((members) => ({ batch, members })),
  );
  // Rows may be read into the kernels' memory, which must not grow meanwhile.
  const [bytes, sum] = [wasm.allocate(width), wasm.allocate(4 * width)];
  const summed = (fractions: readonly KeptPixels[]): RowSource => ({
    width,
    height,
    readRows: (first, count, into): void => {
      for (let row = first; row < first + count; row++) {
        const total = wasm.floats(sum, width).fill(0);
        for (const { bytes: kept, levels } of fractions) {
          wasm.bytes(bytes, width).set(kept.subarray(row * width, (row + 1) * width));
          wasm.kernels.addKeptRow(sum, bytes, width, levels[2 * row], levels[2 * row + 1]);
        }
        into.set(total, (row - first) * width);
      }
    },
  });
  const frame = (index: number): RowSource => {
    const { batch, members } = groups[index];
    return summed(pixelsOf(batch).slice(members.first, members.end));
  };
  return { width, height, count: groups.length, frame };
}
