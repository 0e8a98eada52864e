// Sums the tiles of a tilted specimen along lines of equal phase. See src/fit/cells/straighten.ts.
import { add, mul, sub, total, wholePart } from "../common/lanes";
import { GEOMETRY_ROWS, SQUARE, SQUARE_COS, SQUARE_SIN } from "./cells";

/** The byte offsets of the centre's defocus terms, and of the spherical term as a defocus for each unit of s². */
const MEAN: usize = 0;
const COS: usize = 4;
const SIN: usize = 8;
const SPHERICAL: usize = 12;

/** Beyond this factor on s², a tile is so far from the centre's defocus that its background would not match. */
const WIDEST_STRETCH: f32 = 2.5;

function addTo(at: usize, values: v128): void {
  v128.store(at, add(v128.load(at), values));
}

/** The s² at which the centre has the phase that a tile has in four of its cells; 0 where there is none. */
function equiphaseSquares(geometry: usize, row: usize, terms: usize, offset: f32): v128 {
  const square = v128.load(geometry + SQUARE * row);
  const spherical = v128.load32_splat(terms, SPHERICAL);
  const astigmatic = add(
    mul(v128.load(geometry + SQUARE_COS * row), v128.load32_splat(terms, COS)),
    mul(v128.load(geometry + SQUARE_SIN * row), v128.load32_splat(terms, SIN)),
  );
  const defocus = add(v128.load32_splat(terms, MEAN), f32x4.div(astigmatic, square));
  const own = sub(add(defocus, f32x4.splat(offset)), mul(spherical, square));
  const twicePhase = mul(own, add(square, square));
  // The phase is quadratic in s². This is the root below the frequency at which spherical aberration halts it.
  const root = f32x4.sqrt(sub(mul(defocus, defocus), mul(add(spherical, spherical), twicePhase)));
  const moved = f32x4.div(twicePhase, add(defocus, root));
  const widest = f32x4.splat(WIDEST_STRETCH);
  const isNear = v128.and(f32x4.gt(mul(moved, widest), square), f32x4.lt(moved, mul(square, widest)));
  return v128.and(moved, v128.and(isNear, f32x4.gt(own, mul(spherical, square))));
}

/**
 * Adds the fine cells of a tile, whose defocus is higher by `offset`, to the cells in which the centre has their phase.
 * Their `powers` times `scale` go to `sums`, and their pixels' moments to `moments`, all times `weight`. `annulusOf` holds
 * the annulus at `places` frequencies, `perPlace` to each 1/Å, or the number `annuli` where there is none.
 */
export function addStraightened(
  powers: usize,
  fineGeometry: usize,
  fineAnnuli: i32,
  sectors: i32,
  terms: usize,
  offset: f32,
  weight: f32,
  scale: f32,
  annulusOf: usize,
  places: f32,
  perPlace: f32,
  annuli: usize,
  sums: usize,
  moments: usize,
): void {
  const row = <usize>sectors * 4;
  for (let fine = 0; fine < fineAnnuli; fine++, powers += row, fineGeometry += GEOMETRY_ROWS * row) {
    for (let at: usize = 0; at < row; at += 16) {
      const from = fineGeometry + at;
      const moved = inline.always(equiphaseSquares(from, row, terms, offset));
      const isUsed = f32x4.gt(moved, f32x4.splat(0));
      const counts = v128.and(mul(v128.load(from), f32x4.splat(weight)), isUsed);
      const squares = mul(counts, moved);
      // Four neighbouring sectors go to one annulus together, but each keeps its own centroid.
      const place = perPlace * sqrt(inline.always(total(squares)) / inline.always(total(counts)));
      if (!(place < places)) continue;
      const annulus = <usize>load<u16>(annulusOf + 2 * inline.always(wholePart(place)));
      if (annulus === annuli) continue;
      const to = moments + annulus * GEOMETRY_ROWS * row + at;
      const stretched = v128.and(f32x4.div(squares, v128.load(from + SQUARE * row)), isUsed);
      inline.always(addTo(to, counts));
      inline.always(addTo(to + SQUARE * row, squares));
      inline.always(addTo(to + SQUARE_COS * row, mul(stretched, v128.load(from + SQUARE_COS * row))));
      inline.always(addTo(to + SQUARE_SIN * row, mul(stretched, v128.load(from + SQUARE_SIN * row))));
      const power = mul(v128.load(powers + at), f32x4.splat(scale * weight));
      inline.always(addTo(sums + annulus * row + at, v128.and(power, isUsed)));
    }
  }
}

/** Turns those moments into the cells' geometry, in place. */
export function takeCentroids(geometry: usize, annuli: i32, sectors: i32): void {
  const row = <usize>sectors * 4;
  for (let annulus = 0; annulus < annuli; annulus++, geometry += GEOMETRY_ROWS * row) {
    for (let at = geometry; at < geometry + row; at += 16) {
      const count = f32x4.pmax(v128.load(at), f32x4.splat(1e-20));
      for (let i = SQUARE; i <= SQUARE_SIN; i++) v128.store(at + i * row, f32x4.div(v128.load(at + i * row), count));
    }
  }
}
