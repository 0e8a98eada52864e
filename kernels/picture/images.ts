// Resamples images of floats, and maps them to the palette.
import { add, mul, sub, wholeParts } from "../common/lanes";

/** A value from each of four rows. Rows beyond the last, which is at `last`, repeat it. */
function gather(first: usize, rowBytes: usize, last: usize): v128 {
  let lanes = v128.load32_splat(first);
  lanes = v128.load32_lane(min(first + rowBytes, last), lanes, 1);
  lanes = v128.load32_lane(min(first + 2 * rowBytes, last), lanes, 2);
  return v128.load32_lane(min(first + 3 * rowBytes, last), lanes, 3);
}

/**
 * Gives each row `length` values, by a triangular filter as wide as the coarser of the two spacings, and writes it as a
 * column. It writes to the end of a vector.
 */
export function stretchAndTranspose(from: usize, width: i32, height: i32, length: i32, to: usize): void {
  const reach = max(<f32>width / <f32>length, 1);
  const rowBytes = <usize>width * 4;
  const lastRow = from + <usize>(height - 1) * rowBytes;
  for (let i = 0; i < length; i++, to += <usize>height * 4) {
    const centre = ((<f32>i + 0.5) * <f32>width) / <f32>length - 0.5;
    const first = max(<i32>floor(centre - reach) + 1, 0);
    const last = min(<i32>ceil(centre + reach) - 1, width - 1);
    let total: f32 = 0;
    for (let x = first; x <= last; x++) total += reach - abs(<f32>x - centre);
    for (let y: usize = 0; y < <usize>height; y += 4) {
      let sums = f32x4.splat(0);
      for (let x = first; x <= last; x++) {
        const values = inline.always(gather(from + y * rowBytes + 4 * x, rowBytes, lastRow + 4 * x));
        sums = add(sums, mul(f32x4.splat(reach - abs(<f32>x - centre)), values));
      }
      v128.store(to + 4 * y, f32x4.div(sums, f32x4.splat(total)));
    }
  }
}

/** Maps a row of values from `low` on to `count` palette entries from `first` on. NaN leaves a pixel as it is. */
export function paintRow(values: usize, width: i32, low: f32, gain: f32, first: i32, count: i32, pixels: usize): void {
  for (let x = 0; x < width; x += 4, values += 16, pixels += 4) {
    const levels = mul(sub(v128.load(values), f32x4.splat(low)), f32x4.splat(gain));
    const clamped = f32x4.pmin(f32x4.pmax(levels, f32x4.splat(0)), f32x4.splat(<f32>(count - 1)));
    const isPainted = v128.and(f32x4.eq(levels, levels), i32x4.lt_s(i32x4(0, 1, 2, 3), i32x4.splat(width - x)));
    const before = i32x4.extend_low_i16x8_u(i16x8.extend_low_i8x16_u(v128.load32_zero(pixels)));
    const entries = v128.bitselect(
      i32x4.add(inline.always(wholeParts(clamped)), i32x4.splat(first)),
      before,
      isPainted,
    );
    const halves = i16x8.narrow_i32x4_u(entries, entries);
    v128.store32_lane(pixels, i8x16.narrow_i16x8_u(halves, halves), 0);
  }
}
