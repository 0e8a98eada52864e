/** The sums behind the cosine of |CTF| and a measured amplitude, and behind its gradient. */

/** A group holds four samples: a vector each of ∂χ/∂mean, ∂χ/∂cos, ∂χ/∂sin, χ at zero defocus, and amplitude. */
const GROUP_BYTES: usize = 80;
/** Single precision sums lose the last ångström of the optimum unless they are emptied into doubles this often. */
const RUN_BYTES: usize = 32 * GROUP_BYTES;

function addTo(total: usize, lanes: v128): void {
  const pair = f64x2.add(f64x2.promote_low_f32x4(lanes), f64x2.promote_low_f32x4(i64x2.shuffle(lanes, lanes, 1, 0)));
  store<f64>(total, load<f64>(total) + f64x2.extract_lane(pair, 0) + f64x2.extract_lane(pair, 1));
}

function plusProduct(sum: v128, a: v128, b: v128): v128 {
  return f32x4.add(sum, f32x4.mul(a, b));
}

/** sin πt for |t| ≤ 1/2, to 4e-6: Taylor's series. */
function sinPi(t: v128): v128 {
  const square = f32x4.mul(t, t);
  let series = inline.always(plusProduct(f32x4.splat(-0.59926453), square, f32x4.splat(0.08214589)));
  series = inline.always(plusProduct(f32x4.splat(2.55016404), square, series));
  series = inline.always(plusProduct(f32x4.splat(-5.16771278), square, series));
  return f32x4.mul(t, inline.always(plusProduct(f32x4.splat(Mathf.PI), square, series)));
}

/**
 * With h = |sin χ|, h′ its derivative in χ, a the amplitude and d each of the three slopes of χ, adds to the eight
 * doubles at `totals`: Σ h a, three Σ h′ a d, Σ h², three Σ h h′ d. Phases are in units of π.
 */
export function correlate(groups: usize, count: i32, mean: f32, cos: f32, sin: f32, totals: usize): void {
  const end = groups + <usize>count * GROUP_BYTES;
  for (let run = groups; run < end; run += RUN_BYTES) {
    let overlap = f32x4.splat(0);
    let overlapMean = overlap;
    let overlapCos = overlap;
    let overlapSin = overlap;
    let power = overlap;
    let powerMean = overlap;
    let powerCos = overlap;
    let powerSin = overlap;
    for (let at = run, stop = min(run + RUN_BYTES, end); at < stop; at += GROUP_BYTES) {
      const byMean = v128.load(at);
      const byCos = v128.load(at, 16);
      const bySin = v128.load(at, 32);
      const amplitude = v128.load(at, 64);
      let phase = inline.always(plusProduct(v128.load(at, 48), byMean, f32x4.splat(mean)));
      phase = inline.always(plusProduct(phase, byCos, f32x4.splat(cos)));
      phase = inline.always(plusProduct(phase, bySin, f32x4.splat(sin)));
      const offset = f32x4.sub(phase, f32x4.nearest(phase));
      const distance = f32x4.abs(offset);
      const height = inline.always(sinPi(distance));
      const sign = v128.xor(offset, distance);
      const slope = v128.xor(inline.always(sinPi(f32x4.sub(f32x4.splat(0.5), distance))), sign);
      const overlapSlope = f32x4.mul(slope, amplitude);
      const powerSlope = f32x4.mul(slope, height);
      overlap = inline.always(plusProduct(overlap, height, amplitude));
      overlapMean = inline.always(plusProduct(overlapMean, overlapSlope, byMean));
      overlapCos = inline.always(plusProduct(overlapCos, overlapSlope, byCos));
      overlapSin = inline.always(plusProduct(overlapSin, overlapSlope, bySin));
      power = inline.always(plusProduct(power, height, height));
      powerMean = inline.always(plusProduct(powerMean, powerSlope, byMean));
      powerCos = inline.always(plusProduct(powerCos, powerSlope, byCos));
      powerSin = inline.always(plusProduct(powerSin, powerSlope, bySin));
    }
    addTo(totals, overlap);
    addTo(totals + 8, overlapMean);
    addTo(totals + 16, overlapCos);
    addTo(totals + 24, overlapSin);
    addTo(totals + 32, power);
    addTo(totals + 40, powerMean);
    addTo(totals + 48, powerCos);
    addTo(totals + 56, powerSin);
  }
}
