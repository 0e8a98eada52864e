// Finds Bragg spots: pixels of a half plane that stand far above the block around them.
import { add, total } from "../common/lanes";

/** Must equal BLOCK in src/fit/engine/pixels.ts. */
const BLOCK: i32 = 16;

/** For each block: the mean of its pixels' fourth roots, which spots hardly move, and its highest pixel. */
export function surveyBlocks(power: usize, rows: i32, stride: i32, blocks: usize): void {
  for (let top = 0; top < rows; top += BLOCK) {
    const height = min(BLOCK, rows - top);
    for (let left = 0; left < stride; left += BLOCK, blocks += 8) {
      const bytes = <usize>min(BLOCK, stride - left) * 4;
      let roots = f32x4.splat(0);
      let highest = roots;
      let count = roots;
      for (let row = 0, first = power + <usize>(top * stride + left) * 4; row < height; row++, first += stride * 4) {
        // Every other row is enough for the level.
        for (let at = first; at < first + bytes; at += 16) {
          const value = v128.load(at);
          highest = f32x4.pmax(highest, value);
          if (row & 1) continue;
          const isLit = f32x4.gt(value, f32x4.splat(0));
          roots = add(roots, v128.and(f32x4.sqrt(f32x4.sqrt(value)), isLit));
          count = add(count, v128.and(f32x4.splat(1), isLit));
        }
      }
      highest = f32x4.pmax(highest, v128.shuffle<f32>(highest, highest, 2, 3, 0, 1));
      store<f32>(blocks, total(roots) / max(total(count), 1));
      store<f32>(blocks, max(f32x4.extract_lane(highest, 0), f32x4.extract_lane(highest, 1)), 4);
    }
  }
}

/**
 * Takes the pixels within `across` and `down` of (x, y) out of their cells and into the `spare` one.
 * What lies at negative kx is taken at its mirror image.
 */
export function maskBox(
  x: i32,
  y: i32,
  across: i32,
  down: i32,
  radius: i32,
  stride: i32,
  spare: u32,
  cellOf: usize,
  moments: usize,
): void {
  for (let row = max(y - down, -radius); row <= min(y + down, radius); row++) {
    for (let column = max(x - across, -radius); column <= min(x + across, radius); column++) {
      const ky = column < 0 ? -row : row;
      const pixel = cellOf + <usize>((ky + radius) * stride + abs(column)) * 4;
      if (load<u32>(pixel) >= spare) continue;
      const at = moments + 16 * <usize>load<u32>(pixel);
      const a = <f32>column;
      const b = <f32>row;
      v128.store(at, f32x4.sub(v128.load(at), f32x4(1, a * a + b * b, a * a - b * b, 2 * a * b)));
      store<u32>(pixel, spare);
    }
  }
}
