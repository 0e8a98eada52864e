// An in-place FFT that leaves its output in digit-reversed order: callers read it through the plan's table anyway.
// A plan (src/numerics/fft.ts) holds the length, the stages and that table.
import { butterfly2, butterfly3, butterfly4, butterfly5, butterfly8, ELEMENT } from "./butterflies";

/** Up to this many elements stay in the first-level cache through all their passes. */
const CACHED_LENGTH: i32 = 768;
const STAGES_OFFSET: usize = 8;
const STAGE_BYTES: usize = 8;

export function lengthOf(plan: usize): i32 {
  return load<i32>(plan);
}

/** The table of each frequency's byte offset in the output. */
export function orderOf(plan: usize): usize {
  return plan + load<u32>(plan, 4);
}

function butterfly(radix: i32, first: usize, step: usize, twiddles: usize, turns: bool): void {
  if (radix === 8) inline.always(butterfly8(first, step, twiddles, turns));
  else if (radix === 4) inline.always(butterfly4(first, step, twiddles, turns));
  else if (radix === 2) inline.always(butterfly2(first, step, twiddles, turns));
  else if (radix === 3) inline.always(butterfly3(first, step, twiddles, turns));
  else inline.always(butterfly5(first, step, twiddles, turns));
}

/** Splits each run of `span` elements from `data` to `end` into `radix` shorter transforms. */
function passOf(radix: i32, data: usize, end: usize, span: i32, twiddles: usize): void {
  const step = <usize>(span / radix) * ELEMENT;
  if (span === radix) {
    for (let run = data; run < end; run += ELEMENT * radix) inline.always(butterfly(radix, run, ELEMENT, 0, false));
    return;
  }
  for (let run = data; run < end; run += step * radix) {
    let twiddle = twiddles;
    for (let first = run; first < run + step; first += ELEMENT) {
      inline.always(butterfly(radix, first, step, twiddle, true));
      twiddle += 8 * (radix - 1);
    }
  }
}

/** Each call has a constant radix, so each compiles to a loop of its own. */
function pass(radix: i32, data: usize, end: usize, span: i32, twiddles: usize): void {
  if (radix === 8) inline.always(passOf(8, data, end, span, twiddles));
  else if (radix === 4) inline.always(passOf(4, data, end, span, twiddles));
  else if (radix === 2) inline.always(passOf(2, data, end, span, twiddles));
  else if (radix === 3) inline.always(passOf(3, data, end, span, twiddles));
  else inline.always(passOf(5, data, end, span, twiddles));
}

function runStages(plan: usize, stage: usize, data: usize, length: i32): void {
  const end = data + <usize>length * ELEMENT;
  for (let span = length; span > 1; stage += STAGE_BYTES) {
    const radix = load<i32>(stage);
    pass(radix, data, end, span, plan + load<u32>(stage, 4));
    span /= radix;
    if (length > CACHED_LENGTH) {
      for (let part = data; part < end; part += <usize>span * ELEMENT) runStages(plan, stage + STAGE_BYTES, part, span);
      return;
    }
  }
}

export function transform(plan: usize, data: usize): void {
  runStages(plan, plan + STAGES_OFFSET, data, lengthOf(plan));
}
