// The likelihood of many CTFs near a fit, each averaged over many envelopes. See src/fit/solve/posterior.ts.
import { add, cosineOfTurns, exponential, mul, reduced, total } from "../common/lanes";

/**
 * For each of `count` changes of the CTF, writes the logarithm of the sum of exp(z² / 2) over the envelopes.
 * A change is four terms in turns: by s², by s² cos 2α, by s² sin 2α, and constant. `waves` holds, for each shell,
 * sixteen sectors' strengths and then their phases in turns; `directions` their cos 2α and then their sin 2α.
 * `envelopes` holds, for each shell, a weight in each of `envelopeCount` envelopes, a multiple of 16.
 */
export function averageOverEnvelopes(
  changes: usize,
  count: i32,
  waves: usize,
  squares: usize,
  shells: i32,
  directions: usize,
  envelopes: usize,
  envelopeCount: i32,
  logs: usize,
  work: usize,
): void {
  const rowBytes = <usize>envelopeCount * 4;
  const matches = work + rowBytes;
  for (let change = 0; change < count; change++, changes += 16, logs += 4) {
    for (let shell: usize = 0; shell < <usize>shells; shell++) {
      const square = v128.load32_splat(squares + 4 * shell);
      let sum = f32x4.splat(0);
      for (let at: usize = 0; at < 64; at += 16) {
        const astigmatic = add(
          mul(v128.load32_splat(changes, 4), v128.load(directions + at)),
          mul(v128.load32_splat(changes, 8), v128.load(directions + at, 64)),
        );
        const turned = add(mul(add(v128.load32_splat(changes), astigmatic), square), v128.load32_splat(changes, 12));
        const turns = f32x4.sub(turned, v128.load(waves + 128 * shell + at, 64));
        sum = add(sum, mul(v128.load(waves + 128 * shell + at), inline.always(cosineOfTurns(reduced(turns)))));
      }
      store<f32>(matches + 4 * shell, inline.always(total(sum)));
    }
    let highest = f32x4.splat(0);
    for (let at: usize = 0; at < rowBytes; at += 64) {
      let a = f32x4.splat(0);
      let b = a;
      let c = a;
      let d = a;
      for (let shell: usize = 0, from = envelopes + at; shell < <usize>shells; shell++, from += rowBytes) {
        const match = v128.load32_splat(matches + 4 * shell);
        a = add(a, mul(match, v128.load(from)));
        b = add(b, mul(match, v128.load(from, 16)));
        c = add(c, mul(match, v128.load(from, 32)));
        d = add(d, mul(match, v128.load(from, 48)));
      }
      v128.store(work + at, a);
      v128.store(work + at, b, 16);
      v128.store(work + at, c, 32);
      v128.store(work + at, d, 48);
      highest = f32x4.pmax(highest, f32x4.pmax(f32x4.pmax(a, b), f32x4.pmax(c, d)));
    }
    highest = f32x4.pmax(highest, v128.shuffle<f32>(highest, highest, 2, 3, 0, 1));
    highest = f32x4.pmax(highest, v128.shuffle<f32>(highest, highest, 1, 0, 3, 2));
    const peak = mul(mul(highest, highest), f32x4.splat(0.5));
    let sum = f32x4.splat(0);
    for (let at: usize = 0; at < rowBytes; at += 16) {
      const z = f32x4.pmax(v128.load(work + at), f32x4.splat(0));
      sum = add(sum, inline.always(exponential(f32x4.sub(mul(mul(z, z), f32x4.splat(0.5)), peak))));
    }
    store<f32>(logs, f32x4.extract_lane(peak, 0) + Mathf.log(total(sum)));
  }
}
