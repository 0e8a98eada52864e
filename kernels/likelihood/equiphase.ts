import { wholePart } from "../common/lanes";
import { GEOMETRY_ROWS, SQUARE, SQUARE_COS, SQUARE_SIN } from "./cells";

/**
 * Sums the cells, less their annulus's background, along lines of equal phase. Each goes to the two bins, `step`
 * apart, around the frequency at which the mean defocus has its phase, as a sum and a weight.
 * The phase's terms are in turns.
 */
export function sumEquiphase(
  values: usize,
  weights: usize,
  geometry: usize,
  annuli: i32,
  sectors: i32,
  rowBytes: usize,
  backgrounds: usize,
  mean: f32,
  cos: f32,
  sin: f32,
  spherical: f32,
  step: f32,
  binCount: i32,
  bins: usize,
): void {
  const row = <usize>sectors * 4;
  for (let annulus: usize = 0; annulus < <usize>annuli; annulus++, values += rowBytes, weights += rowBytes) {
    for (let at: usize = 0; at < row; at += 4) {
      const square = load<f32>(geometry + SQUARE * row + at);
      // Where spherical aberration halts the phase, no one frequency has it, so the slope is kept from vanishing.
      const slope = mean * max(<f32>1 - (2 * spherical * square) / mean, <f32>1 / 3);
      const beyond =
        cos * load<f32>(geometry + SQUARE_COS * row + at) + sin * load<f32>(geometry + SQUARE_SIN * row + at);
      const position = sqrt(square + beyond / slope) / step;
      if (!(position < <f32>(binCount - 1))) continue;
      const weight = load<f32>(weights + at);
      const deviation = weight * (load<f32>(values + at) - load<f32>(backgrounds + 4 * annulus));
      const share = position - floor(position);
      const bin = bins + 8 * inline.always(wholePart(position));
      v128.store(
        bin,
        f32x4.add(
          v128.load(bin),
          f32x4(deviation * (1 - share), weight * (1 - share), deviation * share, weight * share),
        ),
      );
    }
    geometry += GEOMETRY_ROWS * row;
  }
}
