import { ELEMENT, im, put, re } from "./butterflies";
import { lengthOf, orderOf, transform } from "./fft";

function gather(first: usize, laneStep: usize): v128 {
  const two = v128.load32_lane(first + laneStep, v128.load32_zero(first), 1);
  return v128.load32_lane(first + 3 * laneStep, v128.load32_lane(first + 2 * laneStep, two, 2), 3);
}

function scatter(first: usize, laneStep: usize, values: v128): void {
  v128.store32_lane(first, values, 0);
  v128.store32_lane(first + laneStep, values, 1);
  v128.store32_lane(first + 2 * laneStep, values, 2);
  v128.store32_lane(first + 3 * laneStep, values, 3);
}

/** Transforms `count` complex lines in place, four at a time. Steps are in bytes; `count` is a multiple of 4. */
export function transformLines(
  plan: usize,
  real: usize,
  imaginary: usize,
  count: i32,
  lineStep: usize,
  valueStep: usize,
  work: usize,
): void {
  const length = <usize>lengthOf(plan);
  const order = orderOf(plan);
  for (let line: usize = 0; line < <usize>count; line += 4) {
    for (let i: usize = 0; i < length; i++) {
      const at = line * lineStep + i * valueStep;
      put(
        work + i * ELEMENT,
        inline.always(gather(real + at, lineStep)),
        inline.always(gather(imaginary + at, lineStep)),
      );
    }
    transform(plan, work);
    for (let k: usize = 0; k < length; k++) {
      const at = line * lineStep + k * valueStep;
      const element = work + load<u32>(order + 4 * k);
      inline.always(scatter(real + at, lineStep, re(element)));
      inline.always(scatter(imaginary + at, lineStep, im(element)));
    }
  }
}
