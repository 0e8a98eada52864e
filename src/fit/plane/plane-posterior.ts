/**
 * The posterior of a micrograph's plane, given its rings. Faint rings leave several peaks, and the curvature at one of
 * them would give far too small an error bar. So the likelihood is summed over a grid of planes, which closes in on it.
 */

import { type Gradient, slopeOf } from "../../ctf/model.js";
import { sumShifted } from "../engine/waves.js";
import { GRADIENT_SIGMA } from "../model/prior.js";
import { CURVE_STEP, type Rings, type TileCurves, tileCurves } from "./curves.js";
import type { Plane } from "./plane.js";
import { centroidOf, planeOffsets, spreadOf, type WeighedTiles } from "./tiles.js";

/** In Å: how far a typical tile moves from one plane of the first grid to the next. That turns 2χ by half a radian at 3.5 Å. */
const FIRST_STEP = 50;
/** Planes along each half axis of a grid. */
const REACH = 11;
/** Each further grid reaches this many standard deviations. */
const COVERED_SIGMAS = 4.5;
const MOST_GRIDS = 3;

/** Of each gradient (x, y) in a list. */
type LogPosterior = (gradients: Float32Array) => Float64Array;

interface Moments {
  readonly gradient: Gradient;
  readonly covariance: Required<Plane>["covariance"];
}

/** The curves are those about `start`. The rings may have any strength, since a faint fit has overrated them. */
function posteriorOf({ cells: { patches } }: WeighedTiles, { matches }: TileCurves, start: Gradient): LogPosterior {
  // The fit has fixed the defocus where its rings come from, so every plane turns about that point.
  const pivot = centroidOf(patches);
  const positions = Float32Array.from(
    patches.flatMap(({ x, y }) => [(x - pivot.x) / CURVE_STEP, (y - pivot.y) / CURVE_STEP]),
  );
  return (gradients) => {
    const changes = gradients.slice();
    for (let at = 0; at < changes.length; at++) changes[at] -= at % 2 ? start.y : start.x;
    const logs = sumShifted(matches, positions, changes);
    for (let at = 0; at < logs.length; at++) {
      const squaredSlope = gradients[2 * at] ** 2 + gradients[2 * at + 1] ** 2;
      logs[at] = (logs[at] * Math.abs(logs[at]) - squaredSlope / GRADIENT_SIGMA ** 2) / 2;
    }
    return logs;
  };
}

function momentsOnGrid(logPosterior: LogPosterior, centre: Gradient, step: number): Moments {
  const side = 2 * REACH + 1;
  const gradients = new Float32Array(2 * side * side);
  for (let at = 0; at < side * side; at++) {
    gradients[2 * at] = centre.x + ((at % side) - REACH) * step;
    gradients[2 * at + 1] = centre.y + (Math.floor(at / side) - REACH) * step;
  }
  const logs = logPosterior(gradients);
  const highest = Math.max(...logs);
  let [total, x, y, xx, xy, yy] = [0, 0, 0, 0, 0, 0];
  for (let at = 0; at < logs.length; at++) {
    const weight = Math.exp(logs[at] - highest);
    const across = gradients[2 * at] - centre.x;
    const down = gradients[2 * at + 1] - centre.y;
    total += weight;
    x += weight * across;
    y += weight * down;
    xx += weight * across * across;
    xy += weight * across * down;
    yy += weight * down * down;
  }
  [x, y] = [x / total, y / total];
  // A point of the grid stands for a whole square of it.
  const withinStep = (step * step) / 12;
  return {
    gradient: { x: centre.x + x, y: centre.y + y },
    covariance: { xx: xx / total - x * x + withinStep, xy: xy / total - x * y, yy: yy / total - y * y + withinStep },
  };
}

/** Real tiles scatter about a plane by more than their noise, as the ice bends and moves. This is by how much, in variance. */
function scatterAbout(tiles: WeighedTiles, rings: Rings, gradient: Gradient): number {
  const offsets = planeOffsets(tiles.cells.patches, gradient);
  const { matches, samples, shares, rate } = tileCurves(tiles, rings, { offsets, slope: slopeOf(gradient), reach: 0 });
  const pulls = shares.map((_, tile) => {
    const middle = (tile + 0.5) * samples;
    return (matches[middle + 1] - matches[middle - 1]) / (2 * rate);
  });
  const together = pulls.reduce((sum, pull) => sum + pull);
  const misfit = pulls.reduce((sum, pull, tile) => sum + pull ** 2 / shares[tile], -(together ** 2));
  return Math.max(misfit / Math.max(shares.length - 3, 1), 1) || 1;
}

/** The plane near `start`, on which the rings have their defocus at the image's centre. */
export function fitPlane(tiles: WeighedTiles, rings: Rings, start: Gradient): Required<Plane> {
  const { patches } = tiles.cells;
  let step = FIRST_STEP / spreadOf(patches);
  const farthest = Math.max(...patches.map(({ x, y }) => Math.abs(x) + Math.abs(y)));
  const about = { offsets: planeOffsets(patches, start), slope: slopeOf(start), reach: 1.5 * REACH * step * farthest };
  const logPosterior = posteriorOf(tiles, tileCurves(tiles, rings, about), start);
  let moments = momentsOnGrid(logPosterior, start, step);
  for (let grid = 1; grid < MOST_GRIDS; grid++) {
    const { xx, yy } = moments.covariance;
    const next = (COVERED_SIGMAS * Math.sqrt(Math.max(xx, yy))) / REACH;
    if (next > step / 2 && next < step) break;
    step = next;
    moments = momentsOnGrid(logPosterior, moments.gradient, step);
  }
  const { gradient, covariance } = moments;
  const scatter = scatterAbout(tiles, rings, gradient);
  return {
    gradient,
    covariance: { xx: scatter * covariance.xx, xy: scatter * covariance.xy, yy: scatter * covariance.yy },
  };
}
