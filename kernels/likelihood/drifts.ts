// Scores every drift against the rings' amplitude in each direction. See src/fit/search/drifts.ts.
import { add, mul, sub, total } from "../common/lanes";
import { lossOf } from "./patterns";

/** Over half a turn. A drift is tried towards the middle of each. */
const SECTORS: usize = 32;
const ROW: usize = 4 * SECTORS;

/** The rings' relative amplitude in the sectors from a drift's own on, twice over. */
const pattern: usize = memory.data(256, 16);

/** `alongs` holds the mean of 1 + cos 2α in each sector from the drift's own on. The pattern's mean is 1. */
function writePattern(alongs: usize, blur: f32, floor: f32): void {
  const one = f32x4.splat(1);
  let sum = f32x4.splat(0);
  for (let at: usize = 0; at < ROW; at += 16) {
    const loss = inline.always(lossOf(mul(v128.load(alongs + at), f32x4.splat(blur)), f32x4.splat(floor)));
    v128.store(pattern + at, f32x4.div(one, add(one, loss)));
    sum = add(sum, v128.load(pattern + at));
  }
  const scale = f32x4.splat(<f32>SECTORS / total(sum));
  for (let at: usize = 0; at < ROW; at += 16) v128.store(pattern + at, sub(mul(v128.load(pattern + at), scale), one));
  memory.copy(pattern + ROW, pattern, ROW);
}

/**
 * Adds to `gains`, for each direction, what one drift gains in log likelihood over rings that are as strong all round.
 * Each band has a row of its sectors' scores for a relative change of amplitude, and then one of their information. Its
 * blur is `size` times its value in `squares`.
 */
export function scoreDrift(
  rows: usize,
  squares: usize,
  bands: i32,
  alongs: usize,
  size: f32,
  floor: f32,
  gains: usize,
): void {
  for (let band = 0; band < bands; band++, rows += 2 * ROW, squares += 4) {
    writePattern(alongs, size * load<f32>(squares), floor);
    for (let direction: usize = 0; direction < ROW; direction += 4) {
      let sum = f32x4.splat(0);
      for (let at: usize = 0; at < ROW; at += 16) {
        const change = v128.load(pattern + ROW - direction + at);
        const lost = mul(mul(change, f32x4.splat(0.5)), v128.load(rows + ROW + at));
        sum = add(sum, mul(change, sub(v128.load(rows + at), lost)));
      }
      store<f32>(gains + direction, load<f32>(gains + direction) + inline.always(total(sum)));
    }
  }
}
