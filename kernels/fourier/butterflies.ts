// Decimation-in-frequency butterflies on four transforms at once, one in each lane, so that none needs a shuffle.
// An element is 32 bytes: four real parts, then four imaginary parts.
import { add, mul, sub } from "../common/lanes";

export const ELEMENT: usize = 32;

export function re(element: usize): v128 {
  return v128.load(element);
}

export function im(element: usize): v128 {
  return v128.load(element, 16);
}

export function put(element: usize, real: v128, imaginary: v128): void {
  v128.store(element, real);
  v128.store(element, imaginary, 16);
}

/** Stores the product with the complex twiddle at `twiddle`; the last pass has none. */
function putTurned(element: usize, real: v128, imaginary: v128, twiddle: usize, turns: bool): void {
  if (turns) {
    const c = v128.load32_splat(twiddle);
    const s = v128.load32_splat(twiddle, 4);
    put(element, sub(mul(real, c), mul(imaginary, s)), add(mul(real, s), mul(imaginary, c)));
  } else {
    put(element, real, imaginary);
  }
}

export function butterfly2(p0: usize, step: usize, w: usize, turns: bool): void {
  const p1 = p0 + step;
  const dr = sub(re(p0), re(p1));
  const di = sub(im(p0), im(p1));
  put(p0, add(re(p0), re(p1)), add(im(p0), im(p1)));
  inline.always(putTurned(p1, dr, di, w, turns));
}

export function butterfly3(p0: usize, step: usize, w: usize, turns: bool): void {
  const p1 = p0 + step;
  const p2 = p1 + step;
  const half = f32x4.splat(0.5);
  const sine = f32x4.splat(0.8660254);
  const sr = add(re(p1), re(p2));
  const si = add(im(p1), im(p2));
  const dr = mul(sub(re(p1), re(p2)), sine);
  const di = mul(sub(im(p1), im(p2)), sine);
  const mr = sub(re(p0), mul(sr, half));
  const mi = sub(im(p0), mul(si, half));
  put(p0, add(re(p0), sr), add(im(p0), si));
  inline.always(putTurned(p1, add(mr, di), sub(mi, dr), w, turns));
  inline.always(putTurned(p2, sub(mr, di), add(mi, dr), w + 8, turns));
}

export function butterfly4(p0: usize, step: usize, w: usize, turns: bool): void {
  const p1 = p0 + step;
  const p2 = p1 + step;
  const p3 = p2 + step;
  const ar = add(re(p0), re(p2));
  const br = sub(re(p0), re(p2));
  const ai = add(im(p0), im(p2));
  const bi = sub(im(p0), im(p2));
  const cr = add(re(p1), re(p3));
  const dr = sub(re(p1), re(p3));
  const ci = add(im(p1), im(p3));
  const di = sub(im(p1), im(p3));
  put(p0, add(ar, cr), add(ai, ci));
  inline.always(putTurned(p2, sub(ar, cr), sub(ai, ci), w + 8, turns));
  inline.always(putTurned(p1, add(br, di), sub(bi, dr), w, turns));
  inline.always(putTurned(p3, sub(br, di), add(bi, dr), w + 16, turns));
}

export function butterfly5(p0: usize, step: usize, w: usize, turns: bool): void {
  const p1 = p0 + step;
  const p2 = p1 + step;
  const p3 = p2 + step;
  const p4 = p3 + step;
  const cos1 = f32x4.splat(0.309017);
  const cos2 = f32x4.splat(-0.809017);
  const sin1 = f32x4.splat(0.95105654);
  const sin2 = f32x4.splat(0.58778524);
  const ar = add(re(p1), re(p4));
  const br = add(re(p2), re(p3));
  const cr = sub(re(p1), re(p4));
  const dr = sub(re(p2), re(p3));
  const nearR = add(re(p0), add(mul(ar, cos1), mul(br, cos2)));
  const farR = add(re(p0), add(mul(ar, cos2), mul(br, cos1)));
  const nearTurnR = add(mul(cr, sin1), mul(dr, sin2));
  const farTurnR = sub(mul(cr, sin2), mul(dr, sin1));
  v128.store(p0, add(re(p0), add(ar, br)));
  const ai = add(im(p1), im(p4));
  const bi = add(im(p2), im(p3));
  const ci = sub(im(p1), im(p4));
  const di = sub(im(p2), im(p3));
  const nearI = add(im(p0), add(mul(ai, cos1), mul(bi, cos2)));
  const farI = add(im(p0), add(mul(ai, cos2), mul(bi, cos1)));
  const nearTurnI = add(mul(ci, sin1), mul(di, sin2));
  const farTurnI = sub(mul(ci, sin2), mul(di, sin1));
  v128.store(p0, add(im(p0), add(ai, bi)), 16);
  inline.always(putTurned(p1, add(nearR, nearTurnI), sub(nearI, nearTurnR), w, turns));
  inline.always(putTurned(p4, sub(nearR, nearTurnI), add(nearI, nearTurnR), w + 24, turns));
  inline.always(putTurned(p2, add(farR, farTurnI), sub(farI, farTurnR), w + 8, turns));
  inline.always(putTurned(p3, sub(farR, farTurnI), add(farI, farTurnR), w + 16, turns));
}

export function butterfly8(p0: usize, step: usize, w: usize, turns: bool): void {
  const p1 = p0 + step;
  const p2 = p1 + step;
  const p3 = p2 + step;
  const p4 = p3 + step;
  const p5 = p4 + step;
  const p6 = p5 + step;
  const p7 = p6 + step;
  const root = f32x4.splat(Mathf.SQRT1_2);
  // Differences of opposite inputs make the odd outputs, and sums the even ones.
  const d0r = sub(re(p0), re(p4));
  const d0i = sub(im(p0), im(p4));
  const d2r = sub(re(p2), re(p6));
  const d2i = sub(im(p2), im(p6));
  const er = add(d0r, d2i);
  const ei = sub(d0i, d2r);
  const fr = sub(d0r, d2i);
  const fi = add(d0i, d2r);
  const d1r = sub(re(p1), re(p5));
  const d3r = sub(re(p3), re(p7));
  const d1i = sub(im(p1), im(p5));
  const d3i = sub(im(p3), im(p7));
  const ur = mul(sub(d1r, d3r), root);
  const ui = mul(sub(d1i, d3i), root);
  const vr = mul(add(d1r, d3r), root);
  const vi = mul(add(d1i, d3i), root);
  const s1r = add(re(p1), re(p5));
  const s3r = add(re(p3), re(p7));
  const s1i = add(im(p1), im(p5));
  const s3i = add(im(p3), im(p7));
  const gr = add(ur, vi);
  const gi = sub(ui, vr);
  inline.always(putTurned(p1, add(er, gr), add(ei, gi), w, turns));
  inline.always(putTurned(p5, sub(er, gr), sub(ei, gi), w + 32, turns));
  const hr = sub(vi, ur);
  const hi = add(ui, vr);
  inline.always(putTurned(p3, add(fr, hr), sub(fi, hi), w + 16, turns));
  inline.always(putTurned(p7, sub(fr, hr), add(fi, hi), w + 48, turns));
  const cr = add(s1r, s3r);
  const ci = add(s1i, s3i);
  const dr = sub(s1r, s3r);
  const di = sub(s1i, s3i);
  const s0r = add(re(p0), re(p4));
  const s2r = add(re(p2), re(p6));
  const ar = add(s0r, s2r);
  const br = sub(s0r, s2r);
  const s0i = add(im(p0), im(p4));
  const s2i = add(im(p2), im(p6));
  const ai = add(s0i, s2i);
  const bi = sub(s0i, s2i);
  put(p0, add(ar, cr), add(ai, ci));
  inline.always(putTurned(p4, sub(ar, cr), sub(ai, ci), w + 24, turns));
  inline.always(putTurned(p2, add(br, di), sub(bi, dr), w + 8, turns));
  inline.always(putTurned(p6, sub(br, di), add(bi, dr), w + 40, turns));
}
